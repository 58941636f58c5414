"""Train a model on the labelled files that have been read."""

from collections.abc import Mapping, Sequence

from wearabouts_messages import Recording, Scenario, clips_of
from wearabouts_messages.terminal import say
from wearabouts_models import Recogniser, labels, training
from wearabouts_models.context.activity_priors import with_learnt_priors
from wearabouts_sensors.files.training_files import TrainingFiles


def trained_on(
    data: TrainingFiles,
    people: Mapping[str, Sequence[Recording]],
    scenario: Scenario | None,
    prior: Recogniser | None,
    *,
    partial: bool = False,
    learn_priors: bool = False,
) -> Recogniser:
    """Return a model of the scenario or, with none, of the labels found.

    `people` has the recordings of `data` by person.
    """
    clips = {name: [c for item in own for c in clips_of(item)] for name, own in people.items()}
    if scenario is None:
        known = prior.summary.activities if prior else ()
        scenario = labels.scenario_from_labels(data.recordings, data.observations, known)
        if events := labels.event_labels(data.recordings):
            say(f"Not learnt, being events and not activities: {', '.join(sorted(events))}")
    elif not partial:
        # Recordings alone, or observations alone, make a useful half of a model.
        every_clip = (clip for own in clips.values() for clip in own)
        state = training.state_of(scenario, every_clip, data.observations, prior)
        absent = {"activities_needed": data.recordings, "contexts_needed": data.observations}
        excused: dict[str, list[str]] = {name: [] for name, given in absent.items() if not given}
        training.require_enough(state.model_copy(update=excused))
    if learn_priors:
        scenario = with_learnt_priors(scenario, data.recordings)
    return training.train(scenario, clips, data.observations, prior=prior, partial=True)
