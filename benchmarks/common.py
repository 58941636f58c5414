"""Where the data is, and how figures are printed."""

import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wearabouts_messages import Observation, Scenario
from wearabouts_messages.window import Floats
from wearabouts_models import train
from wearabouts_models.context.committee import Committee

ROOT = Path(__file__).parent.parent


def data_folder(name: str) -> Path:
    folder = Path(os.environ.get("WEARABOUTS_TEST_DATA") or ROOT.parent / "shared" / "data") / name
    if not folder.is_dir():
        sys.exit(f"no data at {folder}; set WEARABOUTS_TEST_DATA to the folder that holds {name}")
    return folder


def output_file(name: str) -> Path:
    folder = ROOT / "benchmarks" / "output"
    folder.mkdir(exist_ok=True)
    return folder / name


def print_markdown(
    columns: Sequence[str], rows: Iterable[Sequence[object]], digits: int = 1
) -> None:
    print(f"| {' | '.join(columns)} |")
    print("|---" * len(columns) + "|")
    for row in rows:
        cells = (f"{cell:.{digits}f}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)
    print()


def committee_for(observations: Sequence[Observation], **settings: Any) -> Committee:
    """Trained as the product trains it, on the contexts that the labels name."""
    contexts = sorted({item.context for item in observations if item.context})
    scenario = Scenario.parse({"name": "benchmark", "contexts": contexts} | settings)
    return train(scenario, observations=observations, partial=True).committee


def context_chances(committee: Committee, observations: Sequence[Observation]) -> Floats:
    """Each observation is judged by itself."""
    votes = committee.poll(observations)
    return committee.fuse(np.nan_to_num(votes), (~np.isnan(votes[..., 0])).astype(float))


def detected(committee: Committee, observations: Sequence[Observation]) -> Iterator[str | None]:
    names = committee.scenario.context_names
    return (
        names[p.argmax()] if p.any() else None for p in context_chances(committee, observations)
    )
