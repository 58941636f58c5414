"""Changes of posture, walk-after-sit and cadence, on real recordings."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, product

import numpy as np
from scipy.signal import periodogram

from benchmarks.common import data_folder, print_markdown
from wearabouts_messages import Recording, Span, Track, clips_of
from wearabouts_models import Recogniser, scenario_from_labels, train
from wearabouts_models.evaluation.protocols import Study
from wearabouts_models.events import Finding, moments_of
from wearabouts_models.measures import logs_by_day
from wearabouts_models.starter_recogniser import StarterRecogniser
from wearabouts_sensors.files.study import read_study

HELD_OUT = [f"s{n}" for n in range(14, 21)]  # settings are chosen on the other people
NEAR_S = 3.0


def events_of(model: Recogniser | StarterRecogniser, recording: Recording) -> list[Finding]:
    log = logs_by_day(moments_of(recording, model), None)[None]
    return log.events(log.timeline(), model.scenario if isinstance(model, Recogniser) else None)


def transition_scores(
    model: Recogniser | StarterRecogniser, recordings: Sequence[Recording]
) -> tuple[int, int, int]:
    """How many were labelled, found, and reported."""
    labelled = found = reported = 0
    for recording in recordings:
        events = [event for event in events_of(model, recording) if "_to_" in event.kind]
        reported += len(events)
        for first_s, last_s, kind in (s for s in recording.activities if "_to_" in s.label):
            near = (e.kind for e in events if first_s - NEAR_S <= e.time_s <= last_s + NEAR_S)
            labelled, found = labelled + 1, found + (kind in near)
    return labelled, found, reported


def spliced(recording: Recording, spans: Sequence[Span]) -> Recording:
    (track,) = recording.tracks
    values = np.concatenate([track.between(*span[:2]).values for span in spans])
    times_s = np.arange(len(values)) / round(track.rate_hz)
    return Recording((Track(track.channels, times_s, values, track.rate_hz),))


def action_cases(recording: Recording, rising: bool) -> Iterator[tuple[bool, Recording]]:
    """Each bout at rest before each of the run's first two walks, and whether it is sitting.

    With `rising`, someone who is not standing must get up, as they really did after that bout.
    """
    walks = [span for span in recording.activities if span.label == "walking"][:2]
    for (rest, then), walk in product(pairwise(recording.activities), walks):
        if rest.label == "standing" or (rest.label in ("sitting", "lying") and not rising):
            yield rest.label == "sitting", spliced(recording, [rest, walk])
        elif rising and then.label.endswith("_to_stand"):
            yield rest.label == "sitting", spliced(recording, [rest, then, walk])


def action_scores(trials: Sequence[tuple[Recogniser, Recording]], rising: bool) -> Iterator[str]:
    """How often it was found: in the cases with sitting, and in those without."""
    found: dict[bool, list[bool]] = {True: [], False: []}
    for model, recording in trials:
        for sat, case in action_cases(recording, rising):
            found[sat].append("walk_after_sit" in [event.kind for event in events_of(model, case)])
    return (f"{sum(own)} of {len(own)} ({np.mean(own):.1%})" for own in found.values())


def cadence_errors(model: Recogniser, recordings: Sequence[Recording]) -> Iterator[float]:
    """For each walk, against the strongest line of its magnitude's spectrum."""
    for recording in recordings:
        moments, (track,) = list(moments_of(recording, model)), recording.tracks
        for first_s, last_s, _ in (s for s in recording.activities if s.label == "walking"):
            inside = (m.movement.steps for m in moments if first_s <= m.start_s <= last_s - 4)
            if steps := [count for count in inside if count]:
                size = np.linalg.norm(track.between(first_s, last_s).values, axis=1)
                hz, power = periodogram(size, track.rate_hz, "hann", nfft=1 << 14)
                yield float(
                    np.mean(steps) / 4 / hz[(power * ((hz > 0.8) & (hz < 2.8))).argmax()] - 1
                )


def cohort_model(study: Study, held_out: Sequence[str]) -> Recogniser:
    cohort = {person: own for person, own in study.items() if person not in held_out}
    clips = {person: [c for r in own for c in clips_of(r)] for person, own in cohort.items()}
    return train(scenario_from_labels([r for own in cohort.values() for r in own]), clips)


def main() -> None:
    hapt = read_study(data_folder("hapt"))[0]
    model = cohort_model(hapt, HELD_OUT)
    test = [recording for person in HELD_OUT for recording in hapt[person]]
    labelled, found, reported = transition_scores(model, test)
    print(f"Changes: {found} of {labelled} ({found / labelled:.1%}); {reported} reported")
    models = {
        "New person": [(model, recording) for recording in test],
        "Personal": [(cohort_model({p: hapt[p][:1]}, ()), hapt[p][1]) for p in HELD_OUT],
    }
    rows = (
        [name, "With the rise" if rising else "Cut straight", *action_scores(own, rising)]
        for (name, own), rising in product(models.items(), (True, False))
    )
    print_markdown(("Walk after sit", "Cases", "Found, with sitting", "Found, without"), rows)
    errors = np.abs(list(cadence_errors(model, test)))
    print(
        f"Cadence, {len(errors)} walks: off by {np.median(errors):.1%}, at most {errors.max():.1%}"
    )


if __name__ == "__main__":
    main()
