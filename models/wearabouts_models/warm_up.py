"""`python -m wearabouts_models.warm_up` compiles and caches now what the first model would."""

import numpy as np

from wearabouts_messages import Recording, Scenario, Span, Track, clips_of
from wearabouts_messages.channels import axes_of
from wearabouts_models.events import moments_of
from wearabouts_models.recogniser import Recogniser
from wearabouts_models.starter_recogniser import StarterRecogniser
from wearabouts_models.training import train


def warm_up() -> None:
    """Train and run a tiny model, so that its compiled functions are cached on disk."""
    # Its magnitude of 1.7 g counts as an impact, so that all of fall detection is compiled.
    noise = np.random.default_rng(0).normal(1, 0.1, (1000, 3))
    track = Track(axes_of("waist"), np.arange(len(noise)) / 25, noise, 25)
    recording = Recording((track,), activities=(Span(0, 20, "sitting"), Span(20, 40, "walking")))
    scenario = Scenario.parse({"name": "warm-up", "contexts": {"here": ["sitting", "walking"]}})
    model = train(scenario, list(clips_of(recording)))
    for each in (model, Recogniser.from_bytes(model.to_bytes())):
        list(moments_of(recording, each))
    for starter in (StarterRecogniser(), model.after_reading(recording)):
        list(starter.classify(recording))


if __name__ == "__main__":
    warm_up()
