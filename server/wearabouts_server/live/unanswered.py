"""Answer the windows and observations that wait for a model: those that only training can name.

Each goes through the live path again and gets a new result, with a new sequence. So subscribers
receive the answer, and its day is worked out again.
"""

import random

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from wearabouts_messages.channels import axes_of, placements_in
from wearabouts_messages.observation import LiveObservation
from wearabouts_messages.window import WINDOW_S, Window, signal_fields
from wearabouts_server.database import Sessions, lock
from wearabouts_server.live.requests import UNPLACED, FirstReceipt, LiveRequest
from wearabouts_server.live.service import LiveBatch
from wearabouts_server.live.store import LiveStore
from wearabouts_server.notifications.notifier import Notifier
from wearabouts_server.results.states import was_upright
from wearabouts_server.results.tables import ObservationRow, ResultRow, UnansweredRow, WindowRow
from wearabouts_server.scenarios.tables import ScenarioRow
from wearabouts_server.training.model_store import ModelCache

_AT_ONCE = 50  # live windows wait for this many at most


def answer_some(sessions: Sessions, models: ModelCache, notifier: Notifier) -> bool:
    """Answer the oldest of one scenario that has a model now. Return whether there were any."""
    with sessions() as session:
        answerable = select(UnansweredRow.sequence).where(
            UnansweredRow.scenario_id == ScenarioRow.id,
            UnansweredRow.model_version < ScenarioRow.model_version,
        )
        ready = select(ScenarioRow).filter_by(removed=None).where(answerable.exists())
        if not (scenarios := session.scalars(ready).all()):
            return False
        scenario = random.choice(scenarios)  # so that one that keeps failing holds up no other
        lock(session, scenario.patient)
        session.refresh(scenario)
        if scenario.removed or scenario.model_version is None:
            return True
        oldest = answerable.where(ScenarioRow.id == scenario.id).order_by(
            UnansweredRow.time, UnansweredRow.sequence
        )
        known = models.get(scenario.id, scenario.model_version).summary.channels
        taken = (_take(session, n, known) for n in session.scalars(oldest.limit(_AT_ONCE)).all())
        requests = list(filter(None, taken))
        work = LiveBatch(LiveStore(session.connection(), requests), models, suspicious=False)
        for outcome in work.answer(requests):
            if isinstance(outcome, Exception):
                raise outcome  # nothing is committed, so nothing is lost
        news = work.finish()
        session.commit()
    notifier.notify(*news)
    return True


def _take(session: Session, sequence: int, known_channels: list[str]) -> LiveRequest | None:
    """Remove a stored result and return what it was made from, unless retention has dropped it."""
    session.execute(delete(UnansweredRow).filter_by(sequence=sequence))
    result = session.get_one(ResultRow, sequence)
    body: Window | LiveObservation
    if window := session.get(WindowRow, sequence):
        body = _window_of(window, result.client_id, known_channels)
    elif observation := session.get(ObservationRow, sequence):
        body = LiveObservation.parse(observation.body)
    else:
        return None
    first = FirstReceipt(result.digest, result.received or result.end)
    request = LiveRequest(result.scenario_id, body, None, first)
    for table in (WindowRow, ObservationRow, ResultRow):
        session.execute(delete(table).filter_by(sequence=sequence))
    return request


def _window_of(row: WindowRow, client_id: str, known_channels: list[str]) -> Window:
    arrays, placements = row.arrays(), placements_in(known_channels)
    if placements and placements_in(arrays) == [UNPLACED] and UNPLACED not in placements:
        arrays = dict(zip(axes_of(placements[0]), arrays.values(), strict=True))
    fields = {"id": client_id, "start": row.start, "sitting_upright": was_upright(row.carry)}
    return Window.parse(fields | signal_fields(arrays, WINDOW_S))
