"""What an activity's name says of the body."""

from functools import lru_cache

from wearabouts_messages.base import name_key

LIE, SIT, STAND, GAIT = "lie", "sit", "stand", "gait"

_WORDS = {
    SIT: {"sit", "sitting", "seated"},
    STAND: {"stand", "standing"},
    LIE: {"lie", "lying", "laying", "supine", "prone", "sleep", "sleeping"},
    GAIT: {"walk", "walking", "stairs", "upstairs", "downstairs", "run", "running", "jogging"},
}


@lru_cache(maxsize=4096)
def posture_of(activity: str) -> str | None:
    """Return `LIE`, `SIT`, `STAND` or `GAIT` by the words in an activity's name, or None.

    `GAIT` is being on one's feet and stepping. An exercise such as `sit_to_stand` has none.
    """
    words = set(name_key(activity).split("_"))
    found = [posture for posture, own in _WORDS.items() if words & own]
    return found[0] if len(found) == 1 and not (found[0] != GAIT and "to" in words) else None
