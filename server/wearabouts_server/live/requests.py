"""What a patient's client sends, and what is stored for it."""

import hashlib
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from wearabouts_messages.observation import LiveObservation
from wearabouts_messages.result import ClientResult, Event, Recognition, Result
from wearabouts_messages.window import Floats, Window
from wearabouts_models.events import Movement
from wearabouts_server.database import now
from wearabouts_server.live.bulk_sql import Values
from wearabouts_server.results.tables import SEARCHED_FIELDS

Body = Window | LiveObservation | ClientResult

UNPLACED = "phone"  # the placement of a phone's windows while no model says where it is worn


class FirstReceipt(NamedTuple):
    """What a message keeps when it is answered a second time."""

    digest: bytes
    received: datetime


@dataclass(frozen=True)
class LiveRequest:
    """A window, an observation or a client's result, on its way through the live queue."""

    scenario_id: str
    body: Body
    token_digest: str | None  # None if the sender has been checked already
    first: FirstReceipt | None = None
    reply: Future[Result] = field(default_factory=Future)


class WindowSamples(NamedTuple):
    """A window's samples: as arrays, and as they are stored."""

    arrays: dict[str, Floats]
    layout: dict[str, int]
    samples: bytes
    digest: bytes

    @classmethod
    def of(cls, window: Window) -> "WindowSamples":
        """Return a window's samples, with its channels in the order of their names."""
        arrays = dict(sorted(window.arrays().items()))
        layout = {name: len(values) for name, values in arrays.items()}
        samples = np.concatenate(list(arrays.values())).astype("<f4").tobytes()
        digest = digest_of_message(f"{window.start.timestamp()} {layout}".encode() + samples)
        return cls(arrays, layout, samples, digest)


@dataclass
class ScenarioState:
    """A scenario, its patient, and the latest that is stored for it."""

    scenario_id: str
    patient_id: int
    expert_id: int | None
    zone: str
    version: int
    model_version: int | None
    removed: datetime | None
    window_start: datetime | None
    carry: Values | None
    trail: bytes | None
    observed: datetime | None
    votes: Values | None

    def is_late(self, body: Body) -> bool:
        """Return whether a window or an observation is no later than the latest stored."""
        if isinstance(body, Window):
            return self.window_start is not None and body.start <= self.window_start
        if isinstance(body, LiveObservation):
            return self.observed is not None and body.time <= self.observed
        return False


@dataclass
class PendingResult:
    """A result that waits for its sequence, with the window or observation behind it."""

    values: Values
    result: Result
    window: Values | None = None
    observation: Values | None = None
    unanswered: Values | None = None

    @classmethod
    def of(
        cls,
        scenario: ScenarioState,
        body: Body,
        digest: bytes,
        answer: Recognition,
        movement: Movement,
        events: Sequence[Event] = (),
    ) -> "PendingResult":
        """Return the row and the reply for an answer to `body`."""
        span = (body.time,) * 2 if isinstance(body, LiveObservation) else (body.start, body.end)
        by_client = isinstance(body, ClientResult)
        shared: Values = {
            "scenario_id": scenario.scenario_id,
            "model_version": getattr(body, "model_version", scenario.model_version or 0),
            "start": span[0].astimezone(UTC),
            "end": span[1].astimezone(UTC),
            "zone": scenario.zone,
            "steps": movement.steps,
            "still_s": movement.still_s,
        }
        detail = answer.model_dump(mode="json", exclude_defaults=True)
        values = shared | {name: detail.pop(name, None) for name in SEARCHED_FIELDS}
        if isinstance(body, ClientResult) and body.measured:
            detail["measured"] = body.measured.model_dump(mode="json")
        values |= {
            "patient_id": scenario.patient_id,
            "client_id": body.id,
            "digest": digest,
            "received": now(),
            "inert_s": movement.inert_s,
            "events": [event.model_dump(mode="json") for event in events] or None,
            "detail": detail | {"by_client": True} if by_client else detail,
        }
        result = Result(
            id=body.id, sequence=0, by_client=by_client, events=events, **shared, **vars(answer)
        )
        return cls(values, result)


def digest_of_message(content: bytes) -> bytes:
    """Return the short hash that tells a retry from a reused id."""
    return hashlib.sha256(content).digest()[:12]
