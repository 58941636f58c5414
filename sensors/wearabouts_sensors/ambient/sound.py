"""Reduce a sample of sound to a few dozen numbers, from which no speech can be recovered.

Stored models refer to these by name, so what a name computes must never change.
"""

from functools import cache
from math import gcd
from pathlib import Path

import numpy as np
from scipy.fft import dct
from scipy.signal import resample_poly

from wearabouts_messages.errors import InvalidInput, WearaboutsError
from wearabouts_messages.observation import XU_SOUND_FEATURES
from wearabouts_messages.window import Floats
from wearabouts_sensors.ambient.microphone import AUDIO_RATE_HZ

SAMPLE_S = 10.0
_FRAME, _HOP = 512, 160
_MEL_BANDS, _CEPSTRA = 40, 13
_SILENCE = 1e-10
_SHORTEST_PITCH = 32  # samples: 500 Hz
_OCTAVE_STARTS = [8, 16, 32, 64, 128]
_RHYTHM_EDGES_HZ = (0.2, 1, 3, 8, 20, 50)
_FREQUENCIES_HZ = np.fft.rfftfreq(_FRAME, 1 / AUDIO_RATE_HZ)


@cache
def _mel_filters() -> Floats:
    mels = np.linspace(0, np.log1p(AUDIO_RATE_HZ / 2 / 700), _MEL_BANDS + 2)
    corners_hz = 700 * np.expm1(mels)
    bands = (
        np.interp(_FREQUENCIES_HZ, corners_hz[i : i + 3], [0, 1, 0]) for i in range(_MEL_BANDS)
    )
    return np.column_stack(list(bands))


def sound_features(sound: Floats) -> dict[str, float]:
    """Return named features of mono sound at `AUDIO_RATE_HZ`.

    They are Xu's four, MFCCs, and the texture of its loudness.
    """
    if len(sound) < AUDIO_RATE_HZ:
        raise InvalidInput("a sound sample must last at least 1 s")
    frames = np.lib.stride_tricks.sliding_window_view(sound - sound.mean(), _FRAME)[::_HOP]
    power = np.abs(np.fft.rfft(frames * np.hanning(_FRAME))) ** 2 / _FRAME + _SILENCE
    mean_power = power.mean(axis=0)
    basic = (
        _FREQUENCIES_HZ[mean_power.argmax()],
        *np.log([mean_power.max(), mean_power.mean(), np.square(sound).sum() + _SILENCE]),
    )
    features = dict(zip(XU_SOUND_FEATURES, basic, strict=True))

    heard = power.sum(axis=1) > 2 * _SILENCE * power.shape[1]  # digital silence says nothing
    power = power[heard] if heard.sum() > 50 else power
    bands = np.log(power @ _mel_filters())
    cepstra = dct(bands, norm="ortho")[:, :_CEPSTRA]
    for index, track in enumerate(cepstra.T):
        features[f"mfcc_{index}_mean"] = track.mean()
        features[f"mfcc_{index}_spread"] = np.log(track.std() + 1e-3)
        features[f"mfcc_{index}_change"] = np.log(np.abs(track[2:] - track[:-2]).mean() + 1e-3)

    shares = power / power.sum(axis=1, keepdims=True)
    shape = {
        "centroid": np.log(shares @ _FREQUENCIES_HZ + 1),
        "flatness": np.log(power).mean(axis=1) - np.log(power.mean(axis=1)),
        "tonality": np.fft.irfft(shares)[:, _SHORTEST_PITCH : _FRAME // 2].max(axis=1) * _FRAME / 2,
    }
    for index, octave in enumerate(np.split(np.log(power), _OCTAVE_STARTS, axis=1)):
        features[f"contrast_{index}"] = np.mean(octave.max(axis=1) - np.median(octave, axis=1))
    for name, track in shape.items():
        features |= {f"{name}_mean": track.mean(), f"{name}_spread": np.log(track.std() + 1e-3)}
    for name, part in zip(("low", "middle", "high"), np.array_split(bands, 3, axis=1), strict=True):
        features |= {f"{name}_{key}": value for key, value in _texture(part.mean(axis=1)).items()}
    return {name: round(float(value), 4) for name, value in features.items()}


def _texture(loudness: Floats) -> dict[str, float]:
    """Whether a band is steady, swells slowly, throbs or clicks."""
    centred = loudness - loudness.mean()
    spread = centred.std() + 1e-3
    rhythm = np.abs(np.fft.rfft(centred, 2 * len(centred))) ** 2 + _SILENCE
    rates_hz = np.fft.rfftfreq(2 * len(centred), _HOP / AUDIO_RATE_HZ)
    totals = np.histogram(rates_hz, _RHYTHM_EDGES_HZ, weights=rhythm)[0] / rhythm.sum()
    repeats = np.fft.irfft(rhythm)[: len(centred) // 2]
    return {
        "periodicity": repeats[np.argmax(repeats < 0) :].max() / repeats[0],
        "burstiness": np.log((np.quantile(centred, 0.99) - np.median(centred)) / spread + 1e-3),
        "spread": np.log(spread),
        "skew": np.arcsinh(np.mean((centred / spread) ** 3)),
        **{f"rhythm_{index}": np.log(total + 1e-6) for index, total in enumerate(totals)},
    }


def read_sound(path: Path) -> Floats:
    """Return a sound file as mono at `AUDIO_RATE_HZ`."""
    try:
        import soundfile
    except (ImportError, OSError):
        raise WearaboutsError("sound files need the `sound` extra") from None
    try:
        with soundfile.SoundFile(path) as file:
            if file.frames > 3600 * file.samplerate:
                raise InvalidInput(f"{path}: longer than the limit of an hour")
            sound, rate_hz = file.read(always_2d=True).mean(axis=1), file.samplerate
    except soundfile.LibsndfileError as error:
        raise InvalidInput(f"{path}: {error.error_string}") from None
    common = gcd(rate_hz, AUDIO_RATE_HZ)
    return np.asarray(
        resample_poly(np.nan_to_num(sound), AUDIO_RATE_HZ // common, rate_hz // common)
    )


def samples_in(path: Path) -> list[dict[str, float]]:
    """Return the features of each 10 s or so of a sound file."""
    sound = read_sound(path)
    if len(sound) < AUDIO_RATE_HZ:
        raise InvalidInput(f"{path}: a sound sample must last at least 1 s")
    count = max(round(len(sound) / (SAMPLE_S * AUDIO_RATE_HZ)), 1)
    return [sound_features(part) for part in np.array_split(sound, count)]
