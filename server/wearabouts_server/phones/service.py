"""Turn pushes into windows.

Pushes come in any order, so windows lie on a fixed grid, and each is answered when it is whole.
"""

from contextlib import suppress
from datetime import UTC, datetime, timedelta

import numpy as np
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from wearabouts_messages.channels import axes_of, placements_in, trunk_among
from wearabouts_messages.errors import Conflict, InvalidInput, TooLarge
from wearabouts_messages.observation import LiveObservation
from wearabouts_messages.recording import Track, measured_rate_hz
from wearabouts_messages.signals.windowing import on_grid, samples_per_window
from wearabouts_messages.window import LOWEST_RATE_HZ, WINDOW_S, Window, signal_fields
from wearabouts_sensors.ambient.clock import CLOCK_PERIOD_S
from wearabouts_sensors.phone_push import Push, lacks_gravity, samples_g
from wearabouts_server.database import now
from wearabouts_server.falls.service import record_examination
from wearabouts_server.falls.signals import REACH_S, examine
from wearabouts_server.live.queue import LiveQueue
from wearabouts_server.live.requests import UNPLACED, Body, LiveRequest
from wearabouts_server.notifications.notifier import Notifier
from wearabouts_server.phones.tables import PhoneRow, PushRow
from wearabouts_server.scenarios.tables import ScenarioRow
from wearabouts_server.training.model_store import current_info

LONGEST_PUSH_S = 3600.0
_KEPT = timedelta(minutes=10)
_NEAR_S = max(2 * WINDOW_S, REACH_S)


def take_push(
    session: Session,
    live_queue: LiveQueue,
    notifier: Notifier,
    phone: PhoneRow,
    row: ScenarioRow,
    push: Push,
) -> None:
    """Store a push, look for falls in it, and answer each window that it completes."""
    if not (streams := push.streams()):
        return
    times_s = [sample[0] for own in streams.values() for sample in own]
    first_s, last_s = min(times_s), max(times_s)
    if last_s - first_s > LONGEST_PUSH_S:
        raise TooLarge("a push may span an hour; shorten the batch period")
    session.execute(
        delete(PushRow).where(PushRow.phone_id == phone.id, PushRow.received < now() - _KEPT)
    )
    session.add(PushRow(phone_id=phone.id, first_s=first_s, last_s=last_s, streams=streams))
    session.commit()
    near = select(PushRow.streams).where(
        PushRow.phone_id == phone.id,
        PushRow.last_s >= first_s - _NEAR_S,
        PushRow.first_s <= last_s + _NEAR_S,
    )
    batches = list(session.scalars(near))
    if len(batches) > 1 and all(map(lacks_gravity, batches)):
        raise InvalidInput("switch on the Gravity sensor too, beside the Accelerometer")
    block = samples_g(batches)
    if block.shape[1] < LOWEST_RATE_HZ:
        return
    if (rate_hz := measured_rate_hz(block[0])) < 0.95 * LOWEST_RATE_HZ:
        raise InvalidInput(f"set the sampling rate to 50 Hz; it is {rate_hz:.0f} Hz")
    model = current_info(session, row)
    trained = placements_in(model.channels if model else ())
    placement = phone.placement or next(iter(trained), UNPLACED)
    track = Track(
        axes_of(placement), block[0], block[1:].T * (-1 if phone.inverted else 1), rate_hz
    )
    experts: set[int] = set()
    if trunk_among([placement]):  # from the samples, since a fall's window may never be whole
        found = examine(row.id, first_s, last_s, track.times_s, track.values)
        experts = record_examination(session, found)
    session.commit()
    notifier.notify(*experts)

    def answer(body: Body) -> None:
        live_queue.submit(LiveRequest(row.id, body, None)).reply.result()

    offsets_s = np.linspace(0, WINDOW_S, samples_per_window(track), endpoint=False)
    for start_s in np.arange(first_s // WINDOW_S - 1, last_s // WINDOW_S + 1) * WINDOW_S:
        arrays = on_grid(track, start_s + offsets_s)
        if any(np.isnan(values).any() for values in arrays.values()):
            continue
        if model and model.member_weights:
            minute_s = start_s - start_s % CLOCK_PERIOD_S
            fields = {
                "id": f"{phone.id}-clock-{minute_s:.0f}",
                "time": datetime.fromtimestamp(minute_s, UTC),
            }
            answer(LiveObservation.parse(fields))
        fields = {"id": f"{phone.id}-{start_s:.0f}", "start": datetime.fromtimestamp(start_s, UTC)}
        with suppress(Conflict):  # answered already, before a neighbour shifted its edge a little
            answer(Window.parse(fields | signal_fields(arrays, WINDOW_S)))
