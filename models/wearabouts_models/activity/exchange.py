"""Move a context's discrete network to and from other tools, as XMLBIF."""

from dataclasses import replace

import numpy as np

from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.network import Network
from wearabouts_messages.scenario import Context
from wearabouts_models.activity.classifiers.discrete import DiscreteClassifier
from wearabouts_models.activity.model import ActivityModel
from wearabouts_models.bayes import DiscreteNetwork, from_xmlbif, to_xmlbif
from wearabouts_models.features.extraction import FeatureName

_SMALLEST_COUNT = 1e-6  # a Dirichlet count must be above 0


def export_network(model: ActivityModel, context: Context) -> str:
    """Return a context's discrete network as XMLBIF, or raise `InvalidInput` if it has none."""
    fitted = model.own.get(context.name)
    if not (fitted and context.network and isinstance(fitted.classifier, DiscreteClassifier)):
        raise InvalidInput(
            f"the network of {context.name!r} is Gaussian, which XMLBIF cannot hold; "
            "give it `kind: discrete` and train again"
        )
    root, *features = fitted.classifier.network.nodes
    priors = np.array([context.network.priors.get(name, 1.0) for name in root.states])
    network = DiscreteNetwork([replace(root, counts=priors), *features])
    return to_xmlbif(network, context.name, fitted.classifier.cuts)


def import_network(content: bytes, name: str, weight: float) -> Context:
    """Return a context whose priors are an XMLBIF file's tables.

    Each row of a table is worth `weight` windows.
    """
    network, cuts = from_xmlbif(content, weight)
    roots = [node for node in network.nodes if not node.parents]
    features = [node for node in network.nodes if node.parents]
    if len(roots) != 1 or any(roots[0].name not in node.parents for node in features):
        raise InvalidInput("one node must hold the activities, and be a parent of all the others")
    root = roots[0]
    nodes = []
    for node in features:
        FeatureName.parse(node.name)
        counts = np.moveaxis(node.counts, node.parents.index(root.name), 0).clip(_SMALLEST_COUNT)
        bins = (
            {"cuts": cuts[node.name].tolist()} if node.name in cuts else {"bins": len(node.states)}
        )
        prior = dict(zip(root.states, counts.reshape(len(counts), -1).tolist(), strict=True))
        nodes.append({"name": node.name, "prior": prior} | bins)
    drawn = {
        "kind": "discrete",
        "features": nodes,
        "edges": [(p, node.name) for node in features for p in node.parents if p != root.name],
        "priors": dict(zip(root.states, root.counts.clip(_SMALLEST_COUNT).tolist(), strict=True)),
    }
    return Context.parse({"name": name, "activities": root.states, "network": Network.parse(drawn)})
