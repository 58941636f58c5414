"""What each member would have said of observations that it had not learnt from."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from wearabouts_messages.observation import Observation
from wearabouts_messages.window import Floats
from wearabouts_models.context.member import MEMBERS, ContextMember
from wearabouts_models.probability import Ints

_FOLDS = 3


def votes_of(member: ContextMember, observations: Sequence[Observation], contexts: int) -> Floats:
    """Return a member's (observations, contexts) votes, NaN for those that it does not read."""
    votes = np.full((len(observations), contexts), np.nan)
    if rows := [row for row, item in enumerate(observations) if member.reads(item)]:
        votes[rows] = member.predict_proba([observations[row] for row in rows])
    return votes


def held_out_votes(
    names: Sequence[str], contexts: int, observations: Sequence[Observation], classes: Ints
) -> Floats:
    """Return the named members' cross-validated votes, as (members, observations, contexts).

    They are zeros where a member had nothing to say.
    """
    votes = np.zeros((len(names), len(observations), contexts))
    for own, name in zip(votes, names, strict=True):
        kind = MEMBERS[name]
        rows = np.flatnonzero([kind(contexts).reads(item) for item in observations])
        folds, on_other_days = _folds([observations[row] for row in rows.tolist()], classes[rows])
        # Within one visit the clock is always right and sound nearly so. Where a member can be
        # tested on other days, only those count; the clock is never tested otherwise.
        across_days = kind.source == "time" or len(set(classes[rows[on_other_days]])) > 1
        for fold in range(_FOLDS):
            train = rows[folds != fold].tolist()
            test = rows[(folds == fold) & (on_other_days | (not across_days))].tolist()
            if train and test:
                member = kind(contexts).fit([observations[row] for row in train], classes[train])
                own[test] = votes_of(member, [observations[row] for row in test], contexts)
    return np.nan_to_num(votes)


def _folds(observations: Sequence[Observation], classes: Ints) -> tuple[Ints, NDArray[np.bool_]]:
    """Runs of days; or, for a context that is all in one run, stretches of its own time."""
    days = [time.toordinal() if (time := item.local_time) else 0 for item in observations]
    ranks = np.unique(days, return_inverse=True)[1]
    folds = ranks * _FOLDS // (ranks.max(initial=0) + 1)
    by_day = np.ones(len(classes), dtype=bool)
    for context in np.unique(classes):
        rows = np.flatnonzero(classes == context)
        if len(set(folds[rows])) == 1:
            folds[rows], by_day[rows] = np.arange(len(rows)) * _FOLDS // len(rows), False
    return folds, by_day
