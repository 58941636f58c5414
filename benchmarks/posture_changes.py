"""Changes of posture and rises from a chair, found by the starter with no training."""

from itertools import pairwise
from unittest.mock import patch

import numpy as np

from benchmarks.common import print_markdown
from benchmarks.events import HELD_OUT, events_of, transition_scores
from benchmarks.starter import starter_without
from benchmarks.starter_data import Person, people_in
from wearabouts_models.posture import Starter
from wearabouts_models.starter_recogniser import StarterRecogniser

NEAR_S = 5.0
SEATED, ON_FEET = ("sitting", "lying"), ("standing", "shuffling", "walking", "stairs", "running")


def rise_scores(person: Person) -> tuple[int, int, int]:
    """How many were labelled, found and reported in free living, by a starter that lacks them."""
    labelled = found = reported = 0
    for life in person.recordings[1:]:
        with patch.object(Starter, "shipped", lambda: starter_without(person.fold)):
            events = events_of(StarterRecogniser().after_reading(life), life)
        said_s = [event.time_s for event in events if event.kind.endswith("_to_stand")]
        reported += len(said_s)
        for before, after in pairwise(life.activities):
            if before.label in SEATED and after.label in ON_FEET:
                labelled += 1
                near = [s for s in said_s if before.end_s - NEAR_S <= s <= after.start_s + NEAR_S]
                if near:
                    found += 1
                    said_s.remove(near[0])
    return labelled, found, reported


def main() -> None:
    changes = [
        transition_scores(StarterRecogniser().after_reading(recording), [recording])
        for person in people_in("hapt")
        if person.name in HELD_OUT
        for recording in person.recordings
    ]
    rises = [rise_scores(person) for person in people_in("lendt")]
    rows = [
        ["Changes of posture, HAPT 14 to 20, waist", *np.sum(changes, axis=0).tolist()],
        ["Rises, Lendt, free living, thigh", *np.sum(rises, axis=0).tolist()],
    ]
    print_markdown(("", "Labelled", "Found", "Reported"), rows)


if __name__ == "__main__":
    main()
