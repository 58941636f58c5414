"""The classic UCI tables, from WEKA's ARFF editions."""

import csv
import re
from dataclasses import dataclass

import numpy as np

from benchmarks.common import data_folder
from wearabouts_messages.utilities.text_files import read_text
from wearabouts_messages.window import Floats


@dataclass(frozen=True)
class UciTable:
    names: list[str]
    states: list[list[str] | None]  # None for a numeric column
    values: Floats  # a nominal value is its index, and a missing one NaN


def read_arff(name: str) -> UciTable:
    (path,) = data_folder("uci").glob(f"{name}.arff*")
    header, body = re.split(r"(?im)^@data\s*$", read_text(path, 1 << 26))
    declared = re.findall(r"(?im)^@attribute\s+('[^']+'|\S+)\s+(.+)$", header)
    states = [_cells(kind.strip()[1:-1]) if kind[0] == "{" else None for _, kind in declared]
    rows = [
        [
            np.nan if cell == "?" else own.index(cell) if own else float(cell)
            for cell, own in zip(_cells(line), states, strict=True)
        ]
        for line in body.strip().splitlines()
    ]
    return UciTable([name.strip("'") for name, _ in declared], states, np.array(rows, dtype=float))


def _cells(line: str) -> list[str]:
    return [c.strip() for c in next(csv.reader([line], quotechar="'", skipinitialspace=True))]
