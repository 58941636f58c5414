"""Guided recognition against one flat model, on DSADS. The contexts are assigned, not recorded.

Each test window is scored once in every context that has its activity. Guided knows the context,
and gets only the sensors and the rate that its policy asks for.
"""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from benchmarks.common import data_folder, print_markdown
from wearabouts_messages import WINDOW_S, ActivityClip, Recording, Scenario, clips_of
from wearabouts_messages.channels import placement_of
from wearabouts_messages.signals.windowing import WindowBatch, windows_of
from wearabouts_models import Recogniser, State, train
from wearabouts_models.evaluation.protocols import truth_at
from wearabouts_sensors.files.study import read_study

GUIDED = Scenario.parse(
    {
        "name": "guided",
        "common_activities": ["sitting", "standing", "walking"],
        "contexts": {
            "home": ["lying_on_back", "lying_on_right_side"],
            "building": ["upstairs", "downstairs", "standing_in_elevator", "moving_in_elevator"],
            "treadmill room": ["treadmill_walking_flat", "treadmill_walking_inclined", "running"],
            "gym": ["stepper", "cross_trainer", "cycling_horizontal", "cycling_vertical", "rowing"],
            "court": ["running", "jumping", "basketball"],
        },
    }
)
FLAT = Scenario.parse(
    {"name": "flat", "contexts": {"all": GUIDED.activities}, "sensors": {"save_battery": False}}
)


@dataclass
class Tally:
    right: list[bool] = field(default_factory=list)
    seconds: float = 0.0
    sensors: int = 0
    samples: int = 0

    def add(self, model: Recogniser, window: WindowBatch, context: str, truth: str) -> None:
        started_s = time.perf_counter()
        (answer,), _ = model.recognise_batch(window, State(), context)
        self.seconds += time.perf_counter() - started_s
        self.right.append(answer.activity == truth)
        self.sensors += len(window.channels) // 3
        self.samples += sum(values.size for values in window.channels.values()) // 3

    def row(self) -> list[float]:
        count = len(self.right)
        return [
            100 * np.mean(self.right),
            1000 * self.seconds / count,
            self.sensors / count,
            self.samples / count / WINDOW_S,
        ]


def _windows(recording: Recording, rate_hz: float | None = None) -> Iterator[WindowBatch]:
    tracks = tuple(
        replace(t, rate_hz=min(rate_hz or t.rate_hz, t.rate_hz)) for t in recording.tracks
    )
    batches = windows_of(replace(recording, tracks=tracks))
    return (batch[index : index + 1] for batch in batches for index in range(len(batch)))


def compare(
    clips: dict[str, list[ActivityClip]], tests: Sequence[Recording], flat: Tally, guided: Tally
) -> None:
    flat_model, model = train(FLAT, clips), train(GUIDED, clips, partial=True)
    for recording in tests:
        for context in GUIDED.contexts:
            need = model.summary.sensor_policy[context.name]
            for whole, slow in zip(
                _windows(recording), _windows(recording, need.rate_hz), strict=False
            ):
                if (truth := truth_at(recording, whole.starts_s[0])) in GUIDED.activities_in(
                    context
                ):
                    assert truth
                    worn = {
                        c: v for c, v in slow.channels.items() if placement_of(c) in need.placements
                    }
                    flat.add(flat_model, whole, "all", truth)
                    guided.add(model, WindowBatch(slow.starts_s, worn), context.name, truth)


def main() -> None:
    study, _ = read_study(data_folder("dsads"))
    tallies = {(p, m): Tally() for p in ("personal", "new person") for m in ("flat", "guided")}
    for person, (first, second) in study.items():
        compare(
            {person: list(clips_of(first))},
            [second],
            tallies["personal", "flat"],
            tallies["personal", "guided"],
        )
    cohort = {p: [c for r in study[p] for c in clips_of(r)] for p in ("s01", "s02", "s03")}
    compare(
        cohort,
        study["s04"] + study["s05"],
        tallies["new person", "flat"],
        tallies["new person", "guided"],
    )
    columns = ("Protocol", "Model", "Accuracy", "ms a window", "Sensors on", "Samples a second")
    print_markdown(columns, ([*key, *tally.row()] for key, tally in tallies.items()), digits=2)


if __name__ == "__main__":
    main()
