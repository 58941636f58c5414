"""Variable elimination: exact answers for networks with loops, where Pearl's messages are not."""

from collections.abc import Sequence
from math import prod

import numpy as np

from wearabouts_messages.errors import TooLarge
from wearabouts_messages.window import Floats
from wearabouts_models.bayes.factor import Factor, evidence_factor, marginal, observed_slice
from wearabouts_models.probability import Ints

LARGEST_TABLE = 1 << 24  # cells, over all the rows worked on at once


def log_belief(
    families: Sequence[tuple[int, ...]], log_tables: Sequence[Floats], target: int, evidence: Ints
) -> Floats:
    """Return log P(target, evidence), as (rows, states).

    A family is a node's parents, then the node.
    """
    sizes = [table.shape[-1] for table in log_tables]
    # A variable seen in every row is looked up, not summed over, so full evidence costs least.
    seen = {int(v) for v in np.flatnonzero((evidence >= 0).all(axis=0))} - {target}
    order, widest = _plan([set(family) - seen for family in families], sizes, target)
    if widest * len(evidence) > LARGEST_TABLE:
        if len(evidence) == 1:
            raise TooLarge("the network is too densely linked to answer; use fewer edges or bins")
        halves = np.array_split(evidence, 2)
        return np.concatenate([log_belief(families, log_tables, target, rows) for rows in halves])

    factors: list[Factor] = []
    for node, (family, table) in enumerate(zip(families, log_tables, strict=True)):
        factors.append(observed_slice(family, table, evidence, seen))
        if node not in seen:
            factors.append(evidence_factor(node, sizes[node], evidence[:, node]))
    for variable in order:
        involved = [factor for factor in factors if variable in factor.variables]
        others = sorted({v for factor in involved for v in factor.variables} - {variable})
        factors = [factor for factor in factors if variable not in factor.variables]
        factors.append(marginal(involved, others))
    return marginal(factors, [target]).log_values


def _plan(scopes: list[set[int]], sizes: list[int], target: int) -> tuple[list[int], int]:
    """An order that always sums out the cheapest variable next, and its largest table."""
    linked: dict[int, set[int]] = {}
    for scope in scopes:
        for variable in scope:
            linked.setdefault(variable, set()).update(scope)
    costs = {v: prod(sizes[u] for u in scope) for v, scope in linked.items() if v != target}
    order, widest = [], sizes[target]
    while costs:
        variable = min(costs, key=costs.__getitem__)
        order.append(variable)
        widest = max(widest, costs.pop(variable))
        for other in linked[variable] & costs.keys():
            linked[other] = (linked[other] | linked[variable]) - {variable}
            costs[other] = prod(sizes[u] for u in linked[other])
    return order, widest
