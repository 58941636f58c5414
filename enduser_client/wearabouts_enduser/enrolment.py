"""Send labelled recordings and observations as a scenario's training data."""

import hashlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from wearabouts_enduser.account import PatientAccount
from wearabouts_messages import (
    ActivityClip,
    ContextSamples,
    Observation,
    Prescription,
    Recording,
    Scenario,
    clips_of,
)
from wearabouts_messages.base import name_key
from wearabouts_messages.reading import ReadOptions
from wearabouts_sensors.ambient.access_points import with_hashed_access_points
from wearabouts_sensors.files.training_files import read_training_files

_OBSERVATIONS_PER_UPLOAD = 1000


def in_own_zone(account: PatientAccount, options: ReadOptions) -> ReadOptions:
    """Return the options with the patient's zone, unless they give another."""
    return options.model_copy(update={"zone": options.zone or account.user.zone})


def send_files(
    account: PatientAccount,
    prescription: Prescription,
    paths: Sequence[Path],
    options: ReadOptions | None = None,
) -> list[str]:
    """Upload labelled files, and return the warnings from reading them."""
    files = read_training_files(paths, in_own_zone(account, options or ReadOptions()))
    send(account, prescription, files.recordings, files.observations)
    return files.warnings


def send(
    account: PatientAccount,
    prescription: Prescription,
    recordings: Sequence[Recording],
    observations: Sequence[Observation],
) -> None:
    """Upload the parts of labelled recordings and observations that the scenario names."""
    for clip in clips_for(prescription.scenario, recordings):
        account.client.add_clip(prescription.id, clip)
    for samples in samples_for(prescription.scenario, observations, account.wifi_key):
        account.client.add_context_samples(prescription.id, samples)


def clips_for(scenario: Scenario, recordings: Sequence[Recording]) -> Iterator[ActivityClip]:
    """Yield the recordings' clips of the scenario's activities. No others leave the machine."""
    wanted = set(map(name_key, scenario.activities))
    clips = (clip for recording in recordings for clip in clips_of(recording))
    return (clip for clip in clips if name_key(clip.activity) in wanted)


def samples_for(
    scenario: Scenario, observations: Sequence[Observation], wifi_key: bytes
) -> Iterator[ContextSamples]:
    """Yield the observations of each of the scenario's contexts, with access points hashed."""
    for context in scenario.context_names:
        own = [
            with_hashed_access_points(item, wifi_key).model_copy(update={"context": None})
            for item in observations
            if name_key(item.context or "") == name_key(context)
        ]
        for first in range(0, len(own), _OBSERVATIONS_PER_UPLOAD):
            part = own[first : first + _OBSERVATIONS_PER_UPLOAD]
            # An id made from the content lets the same file be sent twice and stored once.
            content = context + "".join(item.model_dump_json(exclude_none=True) for item in part)
            identity = hashlib.sha256(content.encode()).hexdigest()[:32]
            yield ContextSamples.parse({"id": identity, "context": context, "observations": part})
