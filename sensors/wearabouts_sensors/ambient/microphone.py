"""This machine's microphone."""

import numpy as np

from wearabouts_messages.errors import WearaboutsError
from wearabouts_messages.window import Floats

AUDIO_RATE_HZ = 16_000


def listen(seconds: float) -> Floats:
    """Record for this long, and return mono sound from -1 to 1 at `AUDIO_RATE_HZ`."""
    try:
        import sounddevice
    except (ImportError, OSError):  # the latter when the system lacks PortAudio
        raise WearaboutsError("the microphone needs the `sound` extra, and PortAudio") from None
    try:
        # A stream of its own, so that a sound sample and a spoken label can overlap.
        with sounddevice.InputStream(AUDIO_RATE_HZ, channels=1, dtype="float32") as stream:
            sound, _ = stream.read(round(seconds * AUDIO_RATE_HZ))
    except sounddevice.PortAudioError as error:
        raise WearaboutsError(f"the microphone cannot be used: {error}") from None
    return np.asarray(sound, dtype=float).ravel()
