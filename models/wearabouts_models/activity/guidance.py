"""How the context's probabilities choose and blend the activity networks."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.compiled import compiled

# What a context keeps of its weight when the movement fits none of its activities. So movement
# overrules a context that leads by less than about 20 to 1, and no surer one.
_MISFIT_WEIGHT = 0.05


def guided(
    general: Floats, contexts: Floats, priors: Floats, own: Mapping[int, Floats], fallback: Floats
) -> Floats:
    """Return (windows, activities) probabilities, blended over the contexts.

    A row is zeros where there is no activity to choose from. `general` is the answer over all
    activities, and `own` that of each context with a network of its own. `contexts` is (windows,
    contexts). `priors` says how common each activity is in each context, and `fallback` how common
    where no context fits.
    """
    if any(p.shape[1] != priors.shape[1] for p in (general, *own.values())):
        raise ValueError("the model is misshapen")  # compiled code checks no index
    answers, which = general[None], np.zeros(len(priors), dtype=np.intp)
    if own:
        answers, which[list(own)] = np.array([general, *own.values()]), np.arange(len(own)) + 1
    blend = np.zeros(general.shape)
    _blend(answers, which, contexts, priors, fallback, blend)
    return blend


@compiled()
def _blend(answers: Any, which: Any, contexts: Any, priors: Any, fallback: Any, blend: Any) -> None:
    activities = range(blend.shape[1])
    for row in range(len(blend)):
        fits_any = False
        for context in range(len(priors)):
            if contexts[row, context] <= 0:
                continue
            fits_any, fit, within, commonest = True, 0.0, 0.0, 0.0
            for a in activities:
                fit += answers[0, row, a] * priors[context, a]
                within += answers[which[context], row, a] * priors[context, a]
                commonest = max(commonest, priors[context, a])
            if within > 0:
                weight = contexts[row, context] * (fit / commonest + _MISFIT_WEIGHT) / within
                for a in activities:
                    blend[row, a] += weight * answers[which[context], row, a] * priors[context, a]
        total = 1e-300
        for a in activities:
            if not fits_any:
                blend[row, a] = answers[0, row, a] * fallback[a]
            total += blend[row, a]
        for a in activities:
            blend[row, a] /= total
