import re

import numpy as np
import pytest

from tests.support import ROOT
from wearabouts_models.features import FEATURES, FeatureSet, FeatureSignals
from wearabouts_models.features.extraction import default_features

EVERY_NAME = [
    f"waist.{s}.{name}" for name in FEATURES for s in FEATURES[name].signals if s != "value"
]


def gait(rate_hz, placement="waist"):
    t = (np.arange(round(4 * rate_hz)) + 0.5) / rate_hz
    wave = 2 * np.pi * t
    x = 1 + 0.4 * np.cos(2 * wave) + 0.2 * np.cos(4 * wave) + 0.1 * np.cos(wave)
    y = 0.2 * np.cos(wave) + 0.1 * np.cos(3 * wave) + 0.05 * np.cos(5 * wave)
    return {f"{placement}_{a}": v[None] for a, v in zip("xyz", (x, y, 0.3 - y / 2), strict=True)}


def value(name, channels):
    return FeatureSet([name]).compute(channels)[0, 0]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("waist.x.mean", 1),
        ("waist.x.variance", 0.105),
        ("waist.x.std", 0.105**0.5),
        ("waist.x.rms", 1.105**0.5),
        ("waist.x.energy", 0.105),
        ("waist.x.peak", 1.67),
        ("waist.x.frequency_1", 2),
        ("waist.x.frequency_2", 4),
        ("waist.x.frequency_3", 1),
        ("waist.x.amplitude_1", 0.4),
        ("waist.x.spectrum_sum", 0.7),
        ("waist.x.centroid", (0.16 * 2 + 0.04 * 4 + 0.01) / 0.21),
        ("waist.x.band_3", np.log(0.08)),
        ("waist.y.period", 1),
        ("waist.yz.correlation", -1),
        ("waist.x.gravity", 1 / 1.09**0.5),
        ("waist.vertical.mean", 1.09**0.5),
    ],
)
def test_features_of_a_known_signal(name, expected):
    assert value(name, gait(50)) == pytest.approx(expected, rel=0.02)


def test_mad_is_the_usual_one_with_no_root():
    x = gait(320)["waist_x"]
    assert value("waist.x.mad", gait(320)) == pytest.approx(np.abs(x - 1).mean(), rel=0.02)


@pytest.mark.parametrize("rate_hz", [20, 33, 100, 320])
def test_every_feature_is_the_same_at_any_rate(rate_hz):
    features = FeatureSet(EVERY_NAME)
    expected = features.compute(gait(50))
    np.testing.assert_allclose(features.compute(gait(rate_hz)), expected, atol=1e-6)


@pytest.mark.parametrize("level", [0, 1])
def test_a_dead_still_sensor_gives_numbers(level):
    still = {f"waist_{axis}": np.full((1, 200), float(level)) for axis in "xyz"}
    assert np.isfinite(FeatureSet(EVERY_NAME).compute(still)).all()


def test_a_missing_sensor_is_missing_evidence():
    features = FeatureSet(["waist.x.mean", "wrist.x.mean", "ankle.x.mean", "heart_rate.mean"])
    channels = gait(50) | gait(50, "wrist") | {"heart_rate": np.array([[np.nan, np.nan, 70, 70]])}
    channels["waist_x"][0, 50:55] = channels["wrist_y"][0, :60] = np.nan
    np.testing.assert_allclose(features.compute(channels), [[1, np.nan, np.nan, 70]], atol=0.01)


def test_only_what_is_named_is_computed(monkeypatch):
    for costly in ("power", "autocorrelation", "ordered"):
        monkeypatch.setattr(
            FeatureSignals, costly, property(lambda _: pytest.fail("needless work"))
        )
    assert FeatureSet(["waist.x.mean", "waist.magnitude.std"]).compute(gait(50)).shape == (1, 2)


@pytest.mark.parametrize("spread_g", [0, 0.003, 0.5])
def test_the_compiled_kernel_agrees_with_plain_numpy(spread_g):
    random, names = np.random.default_rng(0), default_features(["waist"])
    windows = {
        f"waist_{a}": random.normal(g, spread_g, (20, 200))
        for a, g in zip("xyz", (0.9, 0.3, 0), strict=True)
    }
    windows["waist_x"][3] = np.nan
    fast, plain = (FeatureSet(names, use_kernel=on).compute(windows) for on in (True, False))
    np.testing.assert_allclose(fast, plain, atol=1e-6)


def test_the_manual_lists_every_feature():
    manual = (ROOT / "docs" / "features.md").read_text()
    assert set(FEATURES) <= set(re.findall(r"`(\w+)`", manual))
