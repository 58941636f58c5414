"""From windows in time order to activity probabilities, with what carries over between them."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import NamedTuple

import numpy as np

from wearabouts_messages.base import Reply
from wearabouts_messages.scenario import Scenario
from wearabouts_messages.signals.windowing import WindowBatch
from wearabouts_messages.window import WINDOW_S, Floats
from wearabouts_models.activity.continuity import Continuity
from wearabouts_models.activity.model import ActivityModel
from wearabouts_models.activity.orientation import Orientation, SensorRotation
from wearabouts_models.activity.profile import Profile
from wearabouts_models.features.extraction import each_second, history_key
from wearabouts_models.features.signals import HISTORY_S
from wearabouts_models.model_file import Data

_REMEMBERED_S = HISTORY_S - round(WINDOW_S)
_PUT_BACK = 0.4
_TURN_LIFE_S = 1800.0  # after so long a gap the sensor has been taken off, and put on afresh


class ActivityState(Reply):
    """The activity side of the recogniser's state."""

    activities: tuple[str, ...] = ()  # those that the rest refers to
    end_s: float | None = None
    memory: list[float] = []
    turns: Mapping[str, SensorRotation] = {}
    vitals: dict[str, list[float | None]] = {}


class Assessment(NamedTuple):
    """The numbers behind the answers for a batch of windows, and the state after it."""

    values: Floats  # (windows, features)
    chances: Floats  # (windows, activities)
    distances: Floats  # (windows, activities), as `Profile.distances`; NaN where there is no data
    turned: list[list[str]]  # for each window, the sensors that were corrected
    carry: ActivityState

    @property
    def strangeness(self) -> Floats:
        """Each window's distance from the nearest activity."""
        return np.asarray(self.distances.min(axis=1))


@dataclass(frozen=True)
class ActivityStream:
    """The activity side of a recogniser: its model, and the filters that follow it over time."""

    model: ActivityModel
    profile: Profile
    continuity: Continuity
    orientation: Orientation | None

    def assess(
        self,
        batch: WindowBatch,
        contexts: Floats,
        carry: ActivityState,
        signals: Mapping[str, Floats] | None = None,
    ) -> Assessment:
        """Classify windows in time order, given (windows, contexts) probabilities and the state.

        `signals` takes the place of the batch's own samples at the analysis rate.
        """
        activities, features = self.model.activities, self.model.features
        since_s = np.inf if carry.end_s is None else abs(batch.starts_s[0] - carry.end_s)
        if carry.activities != activities or since_s > _TURN_LIFE_S:
            carry = ActivityState()
        channels, vitals = self._with_histories(batch, carry)
        signals = features.signals(channels) if signals is None else signals
        values, turned, turns = self._upright_values(channels, signals, carry.turns)
        chances = self.model.predict_proba(values, contexts)
        memory = self.continuity.memory(carry.memory)
        if self.model.scenario.recognition.continuity:
            self.continuity.follow(
                memory, batch.starts_s, signals.get(self.continuity.anchor or ""), chances
            )
        carry = ActivityState(
            activities=activities,
            end_s=batch.starts_s[-1] + WINDOW_S,
            memory=self.continuity.kept(memory)
            if self.model.scenario.recognition.continuity
            else [],
            turns=turns,
            vitals=vitals,
        )
        return Assessment(values, chances, self.profile.distances(values), turned, carry)

    def _upright_values(
        self,
        channels: Mapping[str, Floats],
        signals: Mapping[str, Floats],
        turns: Mapping[str, SensorRotation],
    ) -> tuple[Floats, list[list[str]], Mapping[str, SensorRotation]]:
        """The features, with each sensor turned back by what was known before that window."""
        matrices = {n: np.array(t.matrix) for n, t in turns.items() if t.matrix and n in signals}
        upright = {**signals, **{name: matrix @ signals[name] for name, matrix in matrices.items()}}
        values = self.model.features.compute(channels, upright)
        done = len(values)
        if matrices:  # a correction is dropped as soon as the window is far likelier without it
            as_worn = self.model.features.compute(channels, signals)
            uncorrected = self.profile.strangeness(as_worn)
            put_back = uncorrected < _PUT_BACK * self.profile.strangeness(values)
            done = int(put_back.argmax()) if put_back.any() else done
        followed = done
        if self.orientation:
            followed, turns = self.orientation.follow(values[:done], turns)
        if followed == done < len(values):
            turns = {}
        done = followed
        turned = [list(matrices)] * done
        if done < len(values):
            later_channels = {name: rows[done:] for name, rows in channels.items()}
            later_signals = {name: rows[done:] for name, rows in signals.items()}
            values[done:], later, turns = self._upright_values(later_channels, later_signals, turns)
            turned += later
        return values, turned, turns

    def _with_histories(
        self, batch: WindowBatch, carry: ActivityState
    ) -> tuple[Mapping[str, Floats], dict[str, list[float | None]]]:
        channels, kept = batch.channels, {}
        for name in self.model.features.plain_channels:
            seconds = (
                each_second(channels[name])
                if name in channels
                else np.full((len(batch), round(WINDOW_S)), np.nan)
            )
            past, end_s = (
                np.array(carry.vitals.get(name, [None] * _REMEMBERED_S), dtype=float),
                carry.end_s,
            )
            history = np.empty((len(batch), HISTORY_S))
            for row, start_s in enumerate(batch.starts_s):
                unbroken = end_s is not None and abs(start_s - end_s) < 0.5
                history[row] = np.concatenate([past if unbroken else past * np.nan, seconds[row]])
                past, end_s = history[row, -_REMEMBERED_S:], start_s + WINDOW_S
            channels = {**channels, history_key(name): history}
            kept[name] = [None if np.isnan(value) else value for value in past.tolist()]
        return channels, kept

    def to_data(self) -> Data:
        """Return its part of the model file."""
        return self.model.to_data() | {
            "profile": asdict(self.profile),
            "continuity": asdict(self.continuity),
            "orientation": asdict(self.orientation) if self.orientation else None,
        }

    @classmethod
    def from_data(cls, scenario: Scenario, data: Data) -> "ActivityStream":
        """Return the stream that `to_data` stored."""
        model = ActivityModel.from_data(scenario, data)
        continuity = Continuity(**data["continuity"] | {"activities": model.activities})
        orientation = Orientation(**data["orientation"]) if data["orientation"] else None
        return cls(model, Profile(**data["profile"]), continuity, orientation)
