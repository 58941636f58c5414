"""Live mode: windows and observations out, a result back for each window."""

from collections.abc import Callable, Iterator

from wearabouts_enduser.account import Account
from wearabouts_messages import (
    WINDOW_S,
    InvalidInput,
    LiveObservation,
    NotTrained,
    Prescription,
    Result,
    Window,
)
from wearabouts_messages.base import new_id
from wearabouts_messages.channels import VITAL_SIGNS, placements_in
from wearabouts_messages.window import signal_fields
from wearabouts_sensors import Controller
from wearabouts_sensors.ambient.access_points import with_hashed_access_points
from wearabouts_sensors.ambient.source import Surroundings


def go_live(
    account: Account,
    prescription: Prescription,
    controller: Controller,
    surroundings: Surroundings,
    tell: Callable[[str], None],
) -> Iterator[Result]:
    if prescription.model is None:
        raise NotTrained(f"{prescription.scenario.name} is not trained yet; train it first")
    known = {*prescription.model.channels, *VITAL_SIGNS}
    trained = placements_in(prescription.model.channels)
    if not set(trained) & {status.placement for status in controller.statuses}:
        raise InvalidInput(f"the scenario was trained with sensors at: {', '.join(trained)}")
    with controller:
        while not controller.ended:
            for batch in controller.poll().windows:
                for index, start_s in enumerate(batch.starts_s):
                    arrays = {name: row for name, row in batch.row(index).items() if name in known}
                    start = controller.clock.instant(start_s)
                    window = Window(id=new_id(), start=start, **signal_fields(arrays, WINDOW_S))
                    for seen in surroundings.take(window.end):
                        hashed = with_hashed_access_points(seen, account.wifi_key)
                        fields = hashed.model_dump(exclude={"context"})
                        observation = LiveObservation(id=new_id(), **fields)
                        account.client.send_observation(prescription.id, observation)
                    yield account.client.send_window(prescription.id, window)
            for notice in controller.take_notices():
                tell(notice)
