"""Changes to the access points and beacons by which a patient's places are told apart."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from wearabouts_messages.base import Reply


class AccessPointChange(Reply):
    """An access point or a beacon that has gone, or is new, since the places were taught."""

    scenario_id: str
    source: str = Field(description="`wifi` or `beacons`.")
    access_point: str = Field(description="Its keyed hash.")
    change: Literal["gone", "new"]
    since: datetime = Field(description="When it was first missed, or first heard.")
    context: str | None = Field(description="Where it was strongest in training; null if new.")
