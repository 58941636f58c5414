"""Put one window's numbers into words: a `Recognition`."""

from collections.abc import Mapping, Sequence
from typing import Any

from wearabouts_messages.postures import AT_REST, MOVING, RESTING
from wearabouts_messages.result import NO_MODEL, Recognition, Status
from wearabouts_models import activity_choice
from wearabouts_models.posture.evidence import BY_THIGH, NOT_WORN_S, TOLD
from wearabouts_models.posture.postures import shares_in

NOT_MONITORED = "no activity is monitored here"
UNFAMILIAR = "unlike anything that was taught"

_DECIMALS = 4  # of a posture's chance; the starter works in single precision
_REASONS = {
    activity_choice.NO_DATA: "no sensor that was trained with gave enough samples",
    activity_choice.UNFAMILIAR: UNFAMILIAR,
    activity_choice.OTHER_POSTURE: "no activity of the scenario fits this posture",
    activity_choice.UNTAUGHT: "no activity that was taught fits this posture",
}
_AT_REST = (*RESTING, AT_REST, MOVING)


def posture_fields(
    row: list[float], activities: Mapping[str, float] = {}, meant: Mapping[str, str] = {}
) -> dict[str, Any]:
    """Return a `Recognition`'s fields for a row of the starter's.

    Training may know better how someone rests: `activities` are chances, and `meant` gives the
    posture of those that mean one. Whether they rest is for the starter alone, and so are steps.
    """
    if not (shares := shares_in(row)):
        return {}
    posture = max(shares, key=shares.__getitem__)
    if posture in _AT_REST and (
        known := [(meant[n], p) for n, p in activities.items() if n in meant]
    ):
        rest, kept = 0.0, 1 - sum(chance for _, chance in known)
        for name in _AT_REST:
            rest += (share := shares.get(name, 0.0))
            shares[name] = kept * share
        for name, chance in known:
            shares[name] += rest * chance
        posture = max(_AT_REST, key=shares.__getitem__)
    return {
        "posture": posture,
        "posture_probabilities": {
            n: r for n, p in shares.items() if (r := round(p, _DECIMALS)) > 0
        },
        "may_be_lying": posture == "sitting" and row[TOLD] == BY_THIGH,
    }


def without_signal(row: list[float], reason: str, fields: Mapping[str, Any] = {}) -> Recognition:
    """Return the answer for a window that shows no posture: not worn, or else for this reason."""
    if not_worn_s := row[NOT_WORN_S]:
        reason = "the sensors lay still for an hour or more"
        return Recognition(status=Status.NOT_WORN, reason=reason, not_worn_s=not_worn_s, **fields)
    return Recognition(status=Status.NO_DATA, reason=reason, **fields)


def with_activity(
    row: list[float],
    choice: int,
    names: Sequence[str],
    chances: list[float],
    meant: Mapping[str, str],
    fields: Mapping[str, Any],
) -> Recognition:
    """Return the answer that names `names[choice]`."""
    shares = {name: chance for name, chance in zip(names, chances, strict=True) if chance}
    return Recognition(
        status=Status.RECOGNISED,
        activity=names[choice],
        confidence=chances[choice],
        activity_probabilities=shares,
        **posture_fields(row, shares, meant),
        **fields,
    )


def unknown(
    row: list[float], choice: int, fields: Mapping[str, Any], *, trained: bool
) -> Recognition:
    """Return the answer that has a posture at most. `choice` says why it has no activity."""
    waits = choice == activity_choice.UNTAUGHT and not trained
    reason = NO_MODEL if waits else _REASONS[choice]
    return Recognition(status=Status.UNKNOWN, reason=reason, **posture_fields(row), **fields)
