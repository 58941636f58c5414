"""Bayesian networks: discrete with exact inference, and Gaussian."""

from wearabouts_models.bayes.discretise import (
    equal_width_cuts,
    fill_empty_bins,
    supervised_cuts,
    to_bins,
)
from wearabouts_models.bayes.gaussian import GaussianNetwork
from wearabouts_models.bayes.network import MISSING, DiscreteNetwork, Node
from wearabouts_models.bayes.structure import chow_liu_edges
from wearabouts_models.bayes.xmlbif import from_xmlbif, to_xmlbif

__all__ = [
    "MISSING",
    "DiscreteNetwork",
    "GaussianNetwork",
    "Node",
    "chow_liu_edges",
    "equal_width_cuts",
    "fill_empty_bins",
    "from_xmlbif",
    "supervised_cuts",
    "to_bins",
    "to_xmlbif",
]
