"""Note what a model or an evaluation was made from, to tell later whether that has changed."""

import hashlib
import json
from collections.abc import Sequence

from wearabouts_messages.base import name_key
from wearabouts_server.studies.store import StudyStore
from wearabouts_server.studies.together import WornTogether


def labelled_among(groups: Sequence[WornTogether], people: Sequence[str]) -> list[WornTogether]:
    """Return the labelled recordings of these people, or with none named of everyone."""
    wanted = set(map(name_key, people))
    return [
        group
        for group in groups
        if (not wanted or name_key(group.first.person) in wanted) and group.spans("activity")
    ]


def origin_of(groups: Sequence[WornTogether], people: Sequence[str] = ()) -> dict[str, object]:
    """Return a fingerprint of the people's labelled recordings and their labels."""
    used = [(row.id, row.labels) for own in labelled_among(groups, people) for row in own.rows]
    digest = hashlib.sha256(json.dumps(used, sort_keys=True).encode()).hexdigest()
    return {"people": list(people), "labels": digest}


def outdated(store: StudyStore, groups: Sequence[WornTogether], kind: str) -> list[str]:
    """Return the names of the products of one kind whose recordings or labels have changed."""
    origins = store.origins(kind).items()
    return [name for name, origin in origins if origin != origin_of(groups, origin["people"])]
