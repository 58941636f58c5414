"""Notice, with no labels, that a person no longer moves as they did in training.

After Keally et al. 2011, 5: each sensor compares what it now sees of an activity with what it was
taught, by KL divergence, and the sensors' weighted consensus asks for retraining.
"""

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.activity.stream import ActivityStream

WINDOWS_PER_VERDICT = 15
_LEAST_DIVERGENCE = 0.3
# PBN asks that the divergence exceed that between the activity and all the others. By then the
# answers are long wrong, so a part of it is enough here.
_SHARE_OF_SEPARATION = 0.4
_ACTIVITIES_TO_AGREE = 3  # one posture on a new sofa is not drift
_CONSENSUS = 0.5  # of an average sensor's weight


def _divergence(
    mean: Floats, variance: Floats, other_mean: Floats, other_variance: Floats
) -> Floats:
    """Between Gaussians, feature by feature, on a log scale so that no one feature rules."""
    spread = (variance + (mean - other_mean) ** 2) / other_variance
    return np.asarray(np.log1p((np.log(other_variance / variance) + spread - 1) / 2))


class DriftDetector:
    """Compares recent windows with the training data, to say which sensors have drifted."""

    def __init__(self, stream: ActivityStream) -> None:
        self._means, self._variances = stream.profile.means, stream.profile.variances
        features = stream.model.features
        self._sensors = [name for name in features.sources if name not in features.plain_channels]
        self._of_sensor = np.array(
            [[n.startswith(f"{s}.") for n in features.names] for s in self._sensors]
        )
        count = len(self._means)
        rests = [np.delete(np.arange(count), index) if count > 1 else [0] for index in range(count)]
        self._separations = np.array(
            [
                self._by_sensor(
                    _divergence(
                        mean,
                        variance,
                        self._means[rest].mean(0),
                        self._means[rest].var(0) + self._variances[rest].mean(0),
                    )
                )
                for mean, variance, rest in zip(self._means, self._variances, rests, strict=True)
            ]
        )
        self._recent: list[list[Floats]] = [[] for _ in range(count)]
        self._verdicts = np.full((count, len(self._sensors)), np.nan)

    def add(self, values: Floats, activity: int) -> None:
        """Take one window's features, and the activity that it was taken for."""
        recent = self._recent[activity]
        recent.append(values)
        if len(recent) == WINDOWS_PER_VERDICT:
            taught_mean, taught_variance = self._means[activity], self._variances[activity]
            # So few windows say little of the spread, so it is taken halfway to the taught one.
            mean, variance = np.mean(recent, axis=0), (np.var(recent, axis=0) + taught_variance) / 2
            divergence = self._by_sensor(_divergence(mean, variance, taught_mean, taught_variance))
            limit = np.maximum(
                _SHARE_OF_SEPARATION * self._separations[activity], _LEAST_DIVERGENCE
            )
            self._verdicts[activity] = np.where(np.isnan(divergence), np.nan, divergence > limit)
            recent.clear()

    @property
    def drifted(self) -> list[str]:
        """The sensors that ask for retraining, if together they weigh enough; else none."""
        against = np.nansum(self._verdicts, axis=0)
        judged = np.sum(~np.isnan(self._verdicts), axis=0)
        asking = (against >= min(_ACTIVITIES_TO_AGREE, len(self._verdicts))) & (
            against >= judged / 2
        )
        weights = self._separations.mean(axis=0)
        enough = weights @ asking >= _CONSENSUS * weights.mean()
        return [name for name, asks in zip(self._sensors, asking, strict=True) if asks and enough]

    def _by_sensor(self, divergences: Floats) -> Floats:
        return np.array([divergences[own].mean() for own in self._of_sensor])
