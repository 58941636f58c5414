"""Channel names: `<placement>_<axis>` for acceleration in g, or a plain name for the rest."""

import re
from collections.abc import Iterable

AXES = ("x", "y", "z")
CHANNEL_PATTERN = r"^[a-z][a-z0-9_]{0,47}$"
UNNAMED = "sensor"  # the placement, where a file gives none
MOST_CHANNELS = 96
SPEED = "speed"  # from GPS, in m/s
STANDARD_CHANNELS = frozenset({"heart_rate", "breathing_rate", "skin_temperature", SPEED})

_MOTION_CHANNEL = re.compile(r"(.+)_[xyz]")
_TRUNK = re.compile(r"waist|hip|torso|chest|trunk|back|lumbar|pelvis|sternum|belt")
_UPPER_TRUNK = re.compile(r"chest|sternum|torso")
_LIMB = re.compile(r"wrist|arm|hand|elbow|finger|leg|thigh|knee|shin|shank|calf|ankle|foot|head")


def is_channel_name(name: str) -> bool:
    """Return whether a channel may have this name."""
    return re.fullmatch(CHANNEL_PATTERN, name) is not None


def placement_of(channel: str) -> str | None:
    """Return `waist` for `waist_x`, and None for a plain channel such as `heart_rate`."""
    match = _MOTION_CHANNEL.fullmatch(channel)
    return match[1] if match else None


def axes_of(placement: str) -> tuple[str, ...]:
    """Return a placement's three channels, such as `waist_x`, `waist_y` and `waist_z`."""
    return tuple(f"{placement}_{axis}" for axis in AXES)


def placements_in(channels: Iterable[str]) -> list[str]:
    """Return the placements of the acceleration channels, each once, in order."""
    return list(dict.fromkeys(filter(None, map(placement_of, channels))))


def is_on_trunk(placement: str) -> bool:
    """Return whether a placement's name says that it is on the trunk."""
    return _TRUNK.search(placement) is not None


def trunk_among(placements: Iterable[str]) -> str | None:
    """Return one on the trunk or, failing that, one whose name does not say that it is on a limb.

    The lower trunk comes first, since falls and steps show best near the centre of mass.
    """
    possible = [name for name in placements if is_on_trunk(name) or not _LIMB.search(name)]
    return min(
        possible,
        key=lambda name: (not is_on_trunk(name), bool(_UPPER_TRUNK.search(name)), name),
        default=None,
    )
