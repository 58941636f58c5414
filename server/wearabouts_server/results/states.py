"""A recogniser's state, as it is stored with each window."""

from collections.abc import Mapping
from typing import Any

from wearabouts_models import State

_STARTER, _UPRIGHT = "starter", "upright"  # beside the fields of the activities' state


def stored_form(state: State, *, upright: bool) -> dict[str, Any]:
    """Return what a window leaves for the next, and whether the patient sat upright for it."""
    stored = state.carry.model_dump(mode="json", exclude_defaults=True)
    stored[_STARTER] = vars(state.starter)
    return stored | {_UPRIGHT: True} if upright else stored


def state_from(stored: Mapping[str, Any] | None, votes: Mapping[str, Any] = {}) -> State:
    """Return the state that a window left, if there was one, with the committee's `votes`."""
    stored = stored or {}
    return State.model_validate({**votes, "carry": stored, "starter": stored.get(_STARTER, {})})


def was_upright(stored: Mapping[str, Any]) -> bool:
    """Return whether the patient sat upright for the window that left this."""
    return _UPRIGHT in stored
