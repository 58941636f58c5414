"""Tables of log probabilities over some variables, with a first axis for the rows of a batch."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.probability import Ints, log_sum


class Factor(NamedTuple):
    """A table of log probabilities, with an axis for the rows and one for each variable."""

    variables: tuple[int, ...]
    log_values: Floats  # the first axis has length 1 when all rows share the table


def evidence_factor(variable: int, size: int, states: Ints) -> Factor:
    """Return a factor that is 0 for the states that each row allows, and otherwise -inf."""
    allowed = (states[:, None] == np.arange(size)) | (states[:, None] < 0)
    return Factor((variable,), np.where(allowed, 0.0, -np.inf))


def observed_slice(
    family: tuple[int, ...], table: Floats, evidence: Ints, seen: set[int]
) -> Factor:
    """Return a node's table, with each row's own states picked out for the variables in `seen`."""
    fixed = [axis for axis, variable in enumerate(family) if variable in seen]
    free = [axis for axis, variable in enumerate(family) if variable not in seen]
    if not fixed:
        return Factor(family, table[None])
    picked = table.transpose(fixed + free)[tuple(evidence[:, family[axis]] for axis in fixed)]
    return Factor(tuple(family[axis] for axis in free), picked)


def marginal(factors: Sequence[Factor], keep: Sequence[int]) -> Factor:
    """Multiply the factors, and sum out every variable that is not to be kept."""
    variables = list(dict.fromkeys([*keep, *(v for f in factors for v in f.variables)]))
    product = np.zeros((1,) * (len(variables) + 1))
    for factor in factors:
        present = [1 + factor.variables.index(v) for v in variables if v in factor.variables]
        spread = [slice(None) if v in factor.variables else None for v in variables]
        product = product + factor.log_values.transpose(0, *present)[:, *spread]
    if summed := tuple(range(1 + len(keep), product.ndim)):
        product = log_sum(product, summed)
    return Factor(tuple(keep), product)
