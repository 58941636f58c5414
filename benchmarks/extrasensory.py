"""Free living, earlier days against later ones: the committee, and what its context buys.

The data holds features by the minute, so the members and the network are fitted on its columns.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np
import polars as pl

from benchmarks.common import committee_for, context_chances, data_folder, print_markdown
from wearabouts_messages import Network, Observation
from wearabouts_messages.window import Floats
from wearabouts_models.activity import CLASSIFIERS, Problem
from wearabouts_models.activity.guidance import guided
from wearabouts_models.context import MEMBERS
from wearabouts_models.context.committee import Committee
from wearabouts_models.evaluation import score
from wearabouts_models.fusion import RULES
from wearabouts_models.probability import normalised

ZONE = "America/Los_Angeles"


def splits(table: pl.DataFrame, *, daily: bool) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    """Each day of the second half against all the days before it; or else one split at 60 %."""
    local = pl.from_epoch("timestamp").dt.replace_time_zone("UTC").dt.convert_time_zone(ZONE)
    day = table.select(local.dt.date().rank("dense")).to_series()
    days = day.n_unique()
    for first in range(days // 2 + 1, days + 1) if daily else [round(0.6 * days) + 1]:
        test = table.filter(day == first if daily else day >= first).drop_nulls("context")
        if len(test):
            yield table.filter(day < first), test


def observations_in(table: pl.DataFrame) -> list[Observation]:
    def numbers(row: dict[str, Any], prefix: str) -> dict[str, float] | None:
        return {k: v for k, v in row.items() if k.startswith(prefix) and v is not None} or None

    return [
        Observation(
            time=datetime.fromtimestamp(row["timestamp"], UTC),
            zone=ZONE,
            sound=numbers(row, "audio"),
            readings=numbers(row, "location"),
            context=row["context"],
        )
        for row in table.iter_rows(named=True)
    ]


def movement_in(table: pl.DataFrame) -> Floats:
    """The columns span many orders of magnitude, so they are compressed as our own are."""
    return np.asarray(np.arcsinh(table.select("^(raw_acc|watch_acc).*$").to_numpy() * 10))


def _best(names: Sequence[str], chances: Floats) -> list[str]:
    return [names[row.argmax()] if row.any() else "" for row in chances]


def context_answers(committee: Committee, observations: list[Observation]) -> dict[str, list[str]]:
    votes = np.nan_to_num(committee.poll(observations))
    chances = dict(zip(committee.members, votes, strict=True))
    for name in RULES:
        ruled = replace(committee, scenario=committee.scenario.model_copy(update={"fusion": name}))
        chances[name] = ruled.fuse(votes, votes.any(axis=2).astype(float))
    return {name: _best(committee.scenario.context_names, own) for name, own in chances.items()}


def activity_answers(
    train: pl.DataFrame, test: pl.DataFrame, committee: Committee
) -> dict[str, list[str]]:
    train, contexts = train.drop_nulls("activity"), committee.scenario.context_names
    names, classes = np.unique(train["activity"].to_numpy(), return_inverse=True)
    values = movement_in(train)
    problem = Problem(tuple(names), tuple(map(str, range(values.shape[1]))), Network())
    general = CLASSIFIERS["gaussian"](problem).fit(values, classes).predict_proba(movement_in(test))
    # The expert's priors are stood in for by how often the earlier days had each activity.
    overall = normalised(np.bincount(classes).astype(float))
    places = train["context"].fill_null("").to_numpy()
    counts = np.array([np.bincount(classes[places == c], None, len(names)) for c in contexts])
    priors = normalised(counts + 20 * overall)
    true = (test["context"].to_numpy()[:, None] == np.array(contexts)).astype(float)
    given = {
        "no context": 0 * true,
        "detected context": context_chances(committee, observations_in(test)),
        "true context": true,
    }
    return {
        name: _best(names.tolist(), guided(general, own, priors, {}, overall))
        for name, own in given.items()
    }


def person(table: pl.DataFrame, *, daily: bool) -> tuple[dict[str, float], dict[str, float]]:
    """Context accuracy and activity macro-F1, over all of their test minutes."""
    parts = []
    for train, test in splits(table, daily=daily):
        committee = committee_for(observations_in(train.drop_nulls("context")))
        answers = context_answers(committee, observations_in(test)) | activity_answers(
            train, test, committee
        )
        parts.append(test.select("context", "activity").hstack(pl.DataFrame(answers)))
    pooled = pl.concat(parts, how="diagonal")
    members = [name for name in pooled.columns if name in MEMBERS]
    accuracies = {
        name: score(pooled["context"].to_list(), pooled[name].fill_null("").to_list()).accuracy
        for name in (*members, *RULES)
    }
    accuracies["best member, in hindsight"] = max(accuracies[name] for name in members)
    labelled = pooled.drop_nulls("activity")
    guides = [name for name in pooled.columns if name.endswith(" context")]
    truths = labelled["activity"].to_list()
    return accuracies, {name: score(truths, labelled[name].to_list()).macro_f1 for name in guides}


def tables() -> Iterator[pl.DataFrame]:
    for path in sorted(data_folder("extrasensory").glob("u*.csv*")):
        text = pl.read_csv(path, infer_schema=False)
        yield text.with_columns(
            pl.col("^.*:.*$").cast(pl.Float64), pl.col("timestamp").cast(pl.Int64)
        )


def report(title: str, people: list[dict[str, float]]) -> None:
    rows = []
    for name in max(people, key=len):
        own = [person.get(name, np.nan) for person in people]
        rows.append([name, *own, float(np.nanmean(own))])
    print_markdown([title, *(f"u{i + 1:02}" for i in range(len(people))), "Mean"], rows)


def main() -> None:
    for title, daily in (("day by day", True), ("one split", False)):
        people = [person(table, daily=daily) for table in tables()]
        report(f"Context accuracy, {title}", [accuracies for accuracies, _ in people])
        report(f"Activity macro-F1, {title}", [scores for _, scores in people])


if __name__ == "__main__":
    main()
