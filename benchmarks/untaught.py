"""A person's own model over the starter: on free living, and on what they never taught it."""

from collections.abc import Iterator, Mapping, Sequence
from unittest.mock import patch

import numpy as np

from benchmarks import starter
from benchmarks.common import data_folder, print_markdown
from benchmarks.starter_data import Person, people_in, postures_at
from wearabouts_messages import Recording, Scenario, clips_of
from wearabouts_messages.postures import POSTURES
from wearabouts_messages.window import WINDOW_S
from wearabouts_models import Recogniser, scenario_from_labels, train
from wearabouts_models.evaluation.protocols import truth_at
from wearabouts_models.events import moments_of
from wearabouts_models.posture import Starter
from wearabouts_models.probability import Ints
from wearabouts_sensors.files.study import read_study

GAITS, REST = ("walking", "upstairs", "downstairs"), ("sitting", "standing", "lying")
DISCRETE = {"features": ["waist.magnitude.std", "waist.magnitude.peak", "waist.x.mean"], "bins": 5}


def free_living(person: Person, life: Recording, *, whole: bool) -> Ints:
    """Return the confusions of a model of the person's script, over a starter that lacks them."""
    script = person.recordings[0]
    with patch.object(Starter, "shipped", lambda: starter.starter_without(person.fold)):
        model = train(scenario_from_labels([script]), list(clips_of(script)))
        answers = list((model.after_reading(life) if whole else model).classify(life))
    starts_s = np.array([start_s for start_s, _ in answers])
    codes: dict[str | None, int] = {name: max(index, 1) for index, name in enumerate(POSTURES)}
    said = np.array([codes.get(answer.activity, starter.WRONG) for _, answer in answers])
    times_s = starter.scored_times_s(life, starts_s)
    truth, window = postures_at(life, times_s, "thigh"), starts_s.searchsorted(times_s, "right") - 1
    said = np.where(times_s < starts_s[window] + WINDOW_S, said[window], starter.WRONG)
    counts = np.zeros((len(POSTURES), starter.WRONG + 1), int)
    np.add.at(counts, (truth[truth >= 0], said[truth >= 0]), 1)
    return counts


def taught(recording: Recording, names: Mapping[str, str], network: object = None) -> Recogniser:
    contexts = {"home": {"activities": list(names.values()), "network": network}}
    rules = {"save_battery": False}
    clips = [
        clip.model_copy(update={"activity": names[clip.activity]})
        for clip in clips_of(recording)
        if clip.activity in names
    ]
    return train(Scenario.parse({"name": "s", "contexts": contexts, "sensors": rules}), clips)


def misnamed(people: Sequence[Sequence[Recording]]) -> Iterator[list[object]]:
    """Each person teaches their first run, under names that say nothing, and does their second."""
    for skipped in (REST, ("lying",)):
        names = {name: f"a{i}" for i, name in enumerate((*GAITS, *REST)) if name not in skipped}
        for kind, network in (("Default", None), ("Drawn, discrete", DISCRETE)):
            named = [
                [
                    answer.activity is not None
                    for start_s, answer in taught(first, names, network).classify(second)
                    if truth_at(second, start_s) in skipped
                ]
                for first, second in people
            ]
            worst = 100 * float(max(map(np.mean, named)))
            yield [", ".join(skipped), kind, 100 * float(np.concatenate(named).mean()), worst]


def steps_changed_by_renaming(people: Sequence[Sequence[Recording]]) -> int:
    def steps(first: Recording, second: Recording, prefix: str) -> list[float]:
        model = taught(first, {name: prefix + name for name in (*GAITS, *REST)})
        return [moment.movement.steps for moment in moments_of(second, model)]

    return sum(steps(first, second, "") != steps(first, second, "x") for first, second in people)


def main() -> None:
    hapt = list(read_study(data_folder("hapt"))[0].values())
    print_markdown(("Skipped", "Network", "Given a taught activity, %", "Worst"), misnamed(hapt))
    print(f"People whose steps change when all is renamed: {steps_changed_by_renaming(hapt)}\n")
    rows = []
    for whole in (True, False):
        each = [
            np.sum([free_living(person, life, whole=whole) for life in person.recordings[1:]], 0)
            for person in people_in("lendt")
        ]
        worst = min(100 * np.trace(own) / own.sum() for own in each)
        rows.append(["Whole file" if whole else "Live", starter.macro_f1(np.sum(each, 0)), worst])
    print_markdown(("Lendt, own script", "Macro-F1", "Worst person, % of seconds right"), rows)


if __name__ == "__main__":
    main()
