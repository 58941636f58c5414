"""What a patient can switch off: contexts, activities, and the sources of context."""

from typing import NamedTuple

from wearabouts_enduser.account import Account
from wearabouts_messages import InvalidInput, Scenario
from wearabouts_messages.base import name_key
from wearabouts_messages.errors import quoted, suggestion

_LISTS = {"context": "private_contexts", "activity": "private_activities", "source": "sources_off"}


class Switch(NamedTuple):
    name: str
    kind: str
    on: bool


def switches(account: Account, scenario: Scenario) -> list[Switch]:
    preferences = account.preferences
    set_up = {
        "wifi": True,
        "sound": True,
        "gps": preferences.gps,
        "readings": preferences.readings_file,
    }
    names = {
        "context": scenario.context_names,
        "activity": scenario.activities,
        "source": [name for name, present in set_up.items() if present],
    }
    return [
        Switch(name, kind, name_key(name) not in map(name_key, getattr(preferences, _LISTS[kind])))
        for kind, own in names.items()
        for name in own
    ]


def set_switch(
    account: Account, scenario: Scenario, name: str, *, on: bool, kind: str | None = None
) -> None:
    known = [switch for switch in switches(account, scenario) if kind in (None, switch.kind)]
    if not (meant := [switch for switch in known if name_key(switch.name) == name_key(name)]):
        fix = suggestion(name, (switch.name for switch in known))
        raise InvalidInput(f"there is nothing called {quoted(name)} to switch; {fix}")
    for switch in meant:
        account.set_listed(_LISTS[switch.kind], switch.name, listed=not on)
