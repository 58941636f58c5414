"""How the context's probabilities choose and blend the activity networks."""

from collections.abc import Callable

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.probability import normalised

# What a context keeps of its weight when the movement fits none of its activities. So movement
# overrules a context that leads by less than about 20 to 1, and no surer one.
_MISFIT_WEIGHT = 0.05


def guided(
    general: Floats,
    contexts: Floats,
    priors: Floats,
    own: Callable[[int], Floats | None] = lambda context: None,
) -> Floats:
    """(windows, activities), or zeros where no context has any weight or any activity.

    `general` is the answer of the network over all activities, `contexts` is (windows, contexts),
    and `priors` says how common each activity is in each context. `own` gives the answer of a
    context's own network, if it has one.
    """
    blend = np.zeros_like(general)
    for index in np.flatnonzero(contexts.any(axis=0) & priors.any(axis=1)).tolist():
        fit = general @ (priors[index] / priors[index].max()) + _MISFIT_WEIGHT
        answer = own(index)
        within = normalised((general if answer is None else answer) * priors[index])
        blend += (contexts[:, index] * fit)[:, None] * within
    return normalised(blend)
