"""Propose, from names alone, whose each of a study's files is and which labels go with it."""

import re
from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import Annotated, NamedTuple

from pydantic import Field

from wearabouts_messages.base import Message, Reply

_NOT_DATA = (".md", ".pdf", ".png", ".jpg", ".html", ".yaml", ".yml", ".json", ".jsonl", ".model")
_LITTER = ("thumbs.db", "desktop.ini", "__macosx")
_WORD = r"(?<![^\W_])(?:{})(?![^\W_])"  # `\b` would take an underscore for a letter
_PLACEMENT = re.compile(
    _WORD.format(
        r"(?:(?:left|right)[ _-]?)?(?:waist|hip|chest|lower[ _-]?back|lumbar|thigh|wrist|ankle)"
        r"(?:[ _-](?:left|right))?"
    ),
    re.IGNORECASE,
)
_LABELS = re.compile(_WORD.format("labels?|diary|annotations?"), re.IGNORECASE)
_OCCASION = re.compile(
    _WORD.format(r"(?:day|week|visit|session)[ _-]?\d+|20\d\d-\d\d-\d\d|baseline|follow-?up"),
    re.IGNORECASE,
)


class FileNames(Message):
    """The files that a researcher has chosen."""

    paths: list[Annotated[str, Field(max_length=1000)]] = Field(
        max_length=5000, description="From the study's folder down, with `/` between the parts."
    )


class ProposedFile(Reply):
    """A recording, and what its name suggests."""

    path: str
    person: str
    placement: str | None
    labels: str | None = Field(description="The path of its table of labels.")


class UploadPlan(Reply):
    """What the names of some files suggest. Nothing is stored."""

    recordings: list[ProposedFile]
    label_tables: list[str] = Field(description="All of them, with or without a recording.")
    ignored: list[str] = Field(description="Files that are neither, such as pictures.")


class _Name(NamedTuple):
    path: str
    folders: tuple[str, ...]
    stem: str


def plan_upload(paths: Sequence[str]) -> UploadPlan:
    """Return the recordings among these files, in the order of their names.

    The person is the file's top folder, or else its name without placement, date and visit. Any
    other part of the name stays, since taking two people for one is the worse mistake.
    """
    ordered = sorted(set(paths), key=lambda path: re.sub(r"\d+", lambda m: m[0].zfill(20), path))
    names = [_name(path) for path in ordered if may_be_data(path)]
    tables = [name for name in names if _LABELS.search(name.stem)]
    recordings = [name for name in names if not _LABELS.search(name.stem)]
    labels: dict[str, str] = {}
    for table in tables:
        if labelled := _labelled_by(table, [r for r in recordings if r.folders == table.folders]):
            labels.setdefault(labelled.path, table.path)
    return UploadPlan(
        recordings=[
            ProposedFile(
                path=name.path,
                person=_person(name),
                placement=_placement(name),
                labels=labels.get(name.path),
            )
            for name in recordings
        ],
        label_tables=[table.path for table in tables],
        ignored=[path for path in ordered if not may_be_data(path)],
    )


def may_be_data(path: str) -> bool:
    """Return whether a relative path, with slashes, is neither hidden nor a document or model."""
    parts = path.lower().split("/")
    hidden = any(not part or part.startswith((".", "~$")) or part in _LITTER for part in parts)
    return not hidden and not parts[-1].removesuffix(".gz").endswith(_NOT_DATA)


def _name(path: str) -> _Name:
    *folders, file = path.split("/")
    return _Name(path, tuple(folders), PurePosixPath(re.sub(r"(?i)\.gz$", "", file)).stem)


def _without(text: str, *patterns: re.Pattern[str]) -> str:
    for pattern in patterns:
        text = pattern.sub("", text)
    return re.sub(r"([ _.-])[ _.-]+", r"\1", text.replace("()", "")).strip(" _.-")


def _person(name: _Name) -> str:
    """A folder such as `wrist` or `week1` names nobody, and is passed over."""
    found = (_without(part, _PLACEMENT, _OCCASION) for part in (*name.folders, name.stem))
    return next(filter(None, found), name.stem)[:80]


def _placement(name: _Name) -> str | None:
    found = _PLACEMENT.findall(name.stem) or _PLACEMENT.findall("/".join(name.folders))
    return re.sub("[ -]", "_", found[0].lower()) if len(found) == 1 else None


def _labelled_by(table: _Name, beside: Sequence[_Name]) -> _Name | None:
    """Return the one recording that a table can be meant for. Loggers worn together are one."""
    wanted = _without(table.stem, _LABELS).casefold()
    if same := [name for name in beside if _without(name.stem).casefold() == wanted]:
        return same[0]
    occasions = [_without(name.stem, _PLACEMENT).casefold() for name in beside]
    if wanted in occasions:
        return beside[occasions.index(wanted)]
    return beside[0] if not wanted and len(set(occasions)) == 1 else None
