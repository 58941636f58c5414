import numpy as np
import pytest
from scipy.stats import multivariate_normal

from wearabouts_models.bayes import (
    MISSING,
    GaussianNetwork,
    chow_liu_edges,
    equal_width_cuts,
    fill_empty_bins,
    supervised_cuts,
    to_bins,
)
from wearabouts_models.probability import softmax


@pytest.fixture
def random():
    return np.random.default_rng(0)


def test_equal_width_bins_have_open_ends():
    cuts = equal_width_cuts(np.array([0, np.nan, 8.0]), 4)
    assert cuts.tolist() == [2, 4, 6]
    assert to_bins(np.array([-99, 2, 2.1, 99, np.nan]), cuts).tolist() == [0, 0, 1, 3, MISSING]


def test_supervised_cuts_fall_between_classes_and_ignore_noise(random):
    classes = random.integers(3, size=600)
    cuts = supervised_cuts(classes * 10 + random.normal(size=600), classes)
    assert cuts == pytest.approx([5, 15], abs=1)
    assert not len(supervised_cuts(random.normal(size=600), classes))


def test_an_empty_bin_takes_its_neighbours_mix_of_activities():
    walking, running = [6, 0, 0, 0, 0, 0, 0, 0, 0], [0, 0, 2, 0, 0, 0, 0, 0, 0]
    filled = fill_empty_bins(np.array([walking, running], dtype=float), (1,))
    assert filled[:, 1].tolist() == [3, 1]
    assert filled[:, [0, 2]].tolist() == [[6, 0], [0, 2]]
    assert filled[1, 3] > filled[1, 4] > filled[1, 5] > 0
    assert not filled[:, 6:].any()
    assert not filled[0, 3:].any()


def test_a_binned_parent_is_filled_too():
    counts = np.zeros((1, 3, 2))
    counts[0, 0], counts[0, 2] = [4, 0], [2, 2]
    assert fill_empty_bins(counts, (1, 2))[0, 1].tolist() == [3, 1]


def test_chow_liu_finds_a_chain_beneath_the_class(random):
    classes = random.integers(2, size=3000)
    columns = [random.integers(2, size=3000)]
    for _ in range(3):
        columns.append(columns[-1] ^ classes ^ (random.random(3000) < 0.1))
    data = np.column_stack(columns)
    data[::7, 2] = MISSING
    assert chow_liu_edges(data, classes) == [(0, 1), (1, 2), (2, 3)]
    assert (0, 2) in chow_liu_edges(data)  # without the class, neighbours look unrelated


@pytest.fixture
def cloud(random):
    classes = random.integers(3, size=300)
    return random.normal(size=(300, 5)) @ random.normal(size=(5, 5)) + classes[:, None], classes


def test_the_gaussian_update_is_conjugate(cloud):
    values, classes = cloud
    empty = GaussianNetwork.untrained(3, 5)
    stepwise = empty.updated(values[:40], classes[:40]).updated(values[40:], classes[40:])
    at_once = empty.updated(values, classes)
    np.testing.assert_allclose(stepwise.means, at_once.means)
    np.testing.assert_allclose(stepwise.scatter, at_once.scatter)


def test_missing_gaussian_evidence_is_summed_out(cloud):
    values, classes = cloud
    network = GaussianNetwork.untrained(3, 5).updated(values, classes)
    queries = values[:3].copy()
    queries[0, [1, 3]] = queries[2] = np.nan
    kept = [0, 2, 4]
    covariance = network.covariance(np.arange(5))[np.ix_(kept, kept)]
    density = [multivariate_normal(m[kept], covariance).pdf(values[0, kept]) for m in network.means]
    posteriors = softmax(network.log_likelihood(queries))
    np.testing.assert_allclose(posteriors[0], density / np.sum(density))
    np.testing.assert_allclose(posteriors[2], 1 / 3)
