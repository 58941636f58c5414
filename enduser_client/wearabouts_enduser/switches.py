"""What a patient can switch off: contexts, activities, and the sources of context."""

from typing import NamedTuple

from wearabouts_enduser.account import PatientAccount
from wearabouts_messages import InvalidInput, Prescription, Scenario
from wearabouts_messages.base import name_key
from wearabouts_messages.errors import quoted, suggestion
from wearabouts_messages.postures import postures_named

_LISTS = {"context": "private_contexts", "activity": "private_activities", "source": "sources_off"}


class Switch(NamedTuple):
    """A context, activity or source, and whether the patient allows it."""

    name: str
    kind: str
    on: bool
    bare_falls: bool | None = None  # whether a place that is off may send them; None until asked

    @property
    def unanswered(self) -> bool:
        """Whether the patient has still to say if a bare fall may be sent from this place."""
        return self.kind == "context" and not self.on and self.bare_falls is None


def switches(account: PatientAccount, scenario: Scenario) -> list[Switch]:
    """List the scenario's switches, and any that are off from another, since they hold here too."""
    preferences = account.preferences
    set_up = {
        "wifi": True,
        "beacons": preferences.beacons,
        "sound": True,
        "gps": preferences.gps,
        "readings": preferences.readings_file,
    }
    offered = {
        "context": scenario.context_names,
        "activity": scenario.activities,
        "source": [name for name, present in set_up.items() if present],
    }
    found = []
    for kind, own in offered.items():
        off = {name_key(name): name for name in getattr(preferences, _LISTS[kind])}
        names = {name_key(name): name for name in own}
        if kind != "source":
            names |= {key: name for key, name in off.items() if key not in names}
        for key, name in names.items():
            answer = preferences.bare_falls.get(key) if kind == "context" and key in off else None
            found.append(Switch(name, kind, key not in off, answer))
    return found


def set_switch(
    account: PatientAccount, scenario: Scenario, name: str, *, on: bool, kind: str | None = None
) -> None:
    """Switch a place, an activity or a source. A place's answer on falls goes when it is on.

    Switching beacons on for the first time sets them up.
    """
    if name_key(name) == "beacons" and kind in (None, "source"):
        with account.changing_preferences():
            account.set_listed("sources_off", "beacons", listed=not on)
            account.prefer(beacons=True)
    for switch in _named(account, scenario, name, kind):
        with account.changing_preferences():
            account.set_listed(_LISTS[switch.kind], switch.name, listed=not on)
            if switch.kind == "context" and on:
                answers = dict(account.preferences.bare_falls)
                answers.pop(name_key(name), None)
                account.prefer(bare_falls=answers)


def set_bare_falls(
    account: PatientAccount, scenario: Scenario, place: str, *, allowed: bool
) -> None:
    """Say whether the time of a fall may be sent from a place that is switched off."""
    with account.changing_preferences():
        if _named(account, scenario, place, "context")[0].on:
            raise InvalidInput(f"{quoted(place)} is not switched off, so falls there are reported")
        account.prefer(bare_falls=account.preferences.bare_falls | {name_key(place): allowed})


def consequence_of(switch: Switch, prescription: Prescription) -> str | None:
    """Return what the patient must know about a place or an activity that is switched off."""
    if switch.on or switch.kind == "source":
        return None
    model, name = prescription.model, switch.name.replace("_", " ")
    known = []
    if model:
        known = model.contexts if switch.kind == "context" else model.activities
    taught = name_key(switch.name) in map(name_key, known)
    if switch.kind == "activity":
        falls = f"If you fall, your clinic is still told the time, even while {name} is off."
        untaught = " It has not been taught, so to keep it private only results are sent."
        given = prescription.scenario.postures_given(switch.name)
        if switch.name not in prescription.scenario.everyday_activities and (
            postures := given or postures_named(switch.name)
        ):
            untaught += f" All of your {' and '.join(postures)} is private too."
        return falls if taught else falls + untaught
    if switch.bare_falls:
        falls = f"If you fall at {name}, your clinic is told the time and nothing else."
    elif taught:
        falls = f"Your clinic is not told of a fall at {name}, or when your place cannot be told."
    else:
        falls = "Your clinic is not told of any fall."
    untaught = f"This plan has not been taught where {name} is, so all of your time is private. "
    return falls if taught else untaught + falls


def _named(
    account: PatientAccount, scenario: Scenario, name: str, kind: str | None
) -> list[Switch]:
    known = [switch for switch in switches(account, scenario) if kind in (None, switch.kind)]
    if not (meant := [switch for switch in known if name_key(switch.name) == name_key(name)]):
        fix = suggestion(name, (switch.name for switch in known))
        raise InvalidInput(f"there is nothing called {quoted(name)} to switch; {fix}")
    return meant
