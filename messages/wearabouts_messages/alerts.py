"""Alerts, and the webhooks that they are sent to."""

from datetime import datetime
from enum import StrEnum
from typing import Literal

from pydantic import Field

from wearabouts_messages.base import Message, Reply, Text


class AlertKind(StrEnum):
    """The most pressing first."""

    FALL = "fall"
    IMMOBILE = "immobile"
    SILENT = "silent"
    FLAT_SENSOR = "flat_sensor"
    MISSED_GOAL = "missed_goal"


class Alert(Reply):
    id: str
    patient: str
    kind: AlertKind
    message: str
    time: datetime = Field(description="When it happened.")
    raised: datetime = Field(description="When the server learnt of it.")
    acknowledged: datetime | None = None
    acknowledged_by: str | None = None
    note: str = ""


class Acknowledgement(Message):
    note: Text = ""


class NewWebhook(Message):
    url: str = Field(pattern=r"^https?://[!-~]+$", max_length=500)


class Delivery(Reply):
    alert_id: str
    state: Literal["waiting", "delivered", "failed"]
    attempts: int
    outcome: str


class Webhook(Reply):
    id: str
    url: str
    secret: str | None = Field(default=None, description="Shown once, when it is made.")
    deliveries: list[Delivery] = Field(default=[], description="The latest ten.")
