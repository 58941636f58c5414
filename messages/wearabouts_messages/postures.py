"""The postures that the starter names, and what an activity's name says of them."""

from functools import lru_cache
from pathlib import Path
from typing import Literal, get_args

from wearabouts_messages.base import name_key

STARTER = "starter"  # the one name of a model that is not a file

Posture = Literal["lying", "sitting", "standing", "walking", "running", "cycling"]
POSTURES: tuple[Posture, ...] = get_args(Posture)
AT_REST, MOVING = "at_rest", "moving"  # in place of lying, sitting or standing, where none is known
NamedPosture = Literal[Posture, "at_rest", "moving"]
SITTING_OR_LYING = "sitting_or_lying"  # how a thigh's `sitting` is shown

RESTING = POSTURES[:3]
SEDENTARY = ("lying", "sitting", SITTING_OR_LYING)
STEPPING = ("walking", "running")

_EVERYDAY: dict[Posture, str] = {
    "lying": "lying lie laying lying_down lie_down laying_down",
    "sitting": "sitting sit seated",
    "standing": "standing stand",
    "walking": "walking walk",
    "running": "running run jogging jog",
    "cycling": "cycling biking bicycling",
}
_BY_NAME = {name: posture for posture, names in _EVERYDAY.items() for name in names.split()}
_BY_WORD: dict[str, tuple[Posture, ...]] = {
    **{word: (posture,) for word, posture in _BY_NAME.items()},
    **dict.fromkeys(("supine", "prone"), ("lying",)),
    **dict.fromkeys(("sleep", "sleeping"), ("lying", "sitting")),
    # The starter may take a brisk descent for running.
    **dict.fromkeys(("stairs", "upstairs", "downstairs"), ("walking", "running")),
}


def is_starter(model: Path | None) -> bool:
    """Return whether this means the model that ships with us. A file of that name wins."""
    return model is not None and str(model) == STARTER and not model.is_file()


def everyday_posture(activity: str) -> Posture | None:
    """Return the posture that an English name means and nothing more, as `walk` does, or None."""
    return _BY_NAME.get(name_key(activity))


@lru_cache(maxsize=4096)
def postures_named(activity: str) -> tuple[Posture, ...]:
    """Return the postures that the words of an English name speak of, as in `walking slow`.

    There are none if it does not say, or if it names a change such as `sit_to_stand`.
    """
    words = name_key(activity).split("_")
    found = {posture for word in words for posture in _BY_WORD.get(word, ())}
    changing = ("to" in words or words[-1] in ("up", "ups")) and found.isdisjoint(STEPPING)
    return () if changing else tuple(posture for posture in POSTURES if posture in found)
