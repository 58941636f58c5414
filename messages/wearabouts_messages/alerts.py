"""Alerts, and the webhooks that they are sent to."""

from datetime import datetime
from enum import StrEnum
from typing import Literal

from pydantic import Field

from wearabouts_messages.base import Message, Reply, Text


class AlertKind(StrEnum):
    """What an alert is about. The most pressing first."""

    FALL = "fall"
    IMMOBILE = "immobile"
    SILENT = "silent"
    FLAT_SENSOR = "flat_sensor"
    MISSED_GOAL = "missed_goal"


class Alert(Reply):
    """Something about a patient that needs their expert's attention."""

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
    """An expert's word that an alert has been seen to."""

    note: Text = ""


class NewWebhook(Message):
    """An address to post alerts to."""

    url: str = Field(pattern=r"^https?://[!-~]+$", max_length=500)


class Delivery(Reply):
    """How the posting of one alert to a webhook has gone."""

    alert_id: str
    state: Literal["waiting", "delivered", "failed"]
    attempts: int
    outcome: str


class Webhook(Reply):
    """An address that alerts are posted to."""

    id: str
    url: str
    secret: str | None = Field(default=None, description="Shown once, when it is made.")
    deliveries: list[Delivery] = Field(default=[], description="The latest ten.")
