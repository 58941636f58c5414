"""Where on the body a sensor is, as far as the starter cares."""

import re
from enum import StrEnum

from wearabouts_messages.channels import is_on_trunk

_THIGH = re.compile(r"thigh|pocket|(?<!lower_)leg")
_WRIST = re.compile(r"wrist|arm|hand")
_ELSEWHERE = re.compile(r"elbow|finger|leg|knee|shin|shank|calf|ankle|foot|head")


class Site(StrEnum):
    TRUNK = "trunk"
    THIGH = "thigh"
    WRIST = "wrist"
    ANYWHERE = "anywhere"  # such as a phone, until its owner's walk shows where it is


FIXED_SITES = (Site.TRUNK, Site.THIGH, Site.WRIST)


def site_of(placement: str) -> Site | None:
    """Return the site that a placement's name means, or None where the starter has not learnt."""
    if _THIGH.search(placement):
        return Site.THIGH
    if is_on_trunk(placement):
        return Site.TRUNK
    if _WRIST.search(placement):
        return Site.WRIST
    return None if _ELSEWHERE.search(placement) else Site.ANYWHERE
