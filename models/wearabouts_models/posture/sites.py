"""Where on the body a sensor is, as far as the starter cares."""

import re
from collections.abc import Sequence
from enum import StrEnum
from functools import lru_cache

from wearabouts_messages.channels import is_on_trunk
from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.postures import POSTURES, Posture

_THIGH = re.compile(r"thigh|pocket|(?<!lower_)leg")
_WRIST = re.compile(r"wrist|arm|hand")
_ELSEWHERE = re.compile(r"elbow|finger|leg|knee|shin|shank|calf|ankle|foot|head")


class Site(StrEnum):
    TRUNK = "trunk"
    THIGH = "thigh"
    WRIST = "wrist"
    ANYWHERE = "anywhere"  # such as a phone, until its owner's walk shows where it is


FIXED_SITES = (Site.TRUNK, Site.THIGH, Site.WRIST)


@lru_cache(maxsize=1024)
def site_of(placement: str) -> Site | None:
    """Return the site that a placement's name means, or None where the starter has not learnt."""
    if _THIGH.search(placement):
        return Site.THIGH
    if is_on_trunk(placement):
        return Site.TRUNK
    if _WRIST.search(placement):
        return Site.WRIST
    return None if _ELSEWHERE.search(placement) else Site.ANYWHERE


def check_placements(placements: Sequence[str]) -> None:
    """Raise `InvalidInput` unless the starter can use one of these sensors."""
    if not any(map(site_of, placements)):
        raise InvalidInput(
            "the starter needs a sensor on the trunk, the thigh or the wrist, "
            f"but the recording has: {', '.join(placements) or 'none'}"
        )


def postures_told_by(placements: Sequence[str]) -> tuple[Posture, ...]:
    """Return the postures that the starter can name from these sensors, once it has the way up."""
    sites = set(map(site_of, placements))
    if Site.TRUNK in sites:
        return POSTURES
    if Site.THIGH in sites:
        return tuple(posture for posture in POSTURES if posture != "lying")
    return ("walking", "running") if any(sites) else ()
