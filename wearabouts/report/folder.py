"""The report on a folder: a page for each recording, and tables of them all."""

import hashlib
import multiprocessing
import os
import signal
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel, ValidationError

from wearabouts.report.analysis import Choices
from wearabouts.report.notes import cautions, faults, wear_note
from wearabouts.report.single import analysis_of_file, page_bytes, stem_of
from wearabouts.report.words import counted
from wearabouts_messages import InvalidInput, ReadOptions, WearaboutsError
from wearabouts_messages.exports.day_table import csv_bytes
from wearabouts_messages.exports.study_tables import study_tables
from wearabouts_messages.reports import DaySummary
from wearabouts_messages.terminal import say, warn
from wearabouts_messages.utilities.files import write_private
from wearabouts_messages.utilities.zones import zone_or_local
from wearabouts_sensors.files.study import entries_of

_DONE = ".done"  # a folder in the output, by which a later run knows it and skips what is done
_FILES = "files.csv"


class _Outcome(BaseModel):
    """What became of one file."""

    fingerprint: str = ""
    days: list[DaySummary] = []
    notes: list[str] = []
    problem: str | None = None


class _Task(NamedTuple):
    folder: Path
    name: Path  # within the folder
    output: Path
    options: ReadOptions
    choices: Choices

    @property
    def person(self) -> str:
        """The folder that it is in or, for a file at the top, its own name."""
        return _text(self.name.parts[0] if self.name.parent.name else stem_of(self.name))

    @property
    def page(self) -> Path:
        return self.output / "pages" / f"{self.name}.html"

    @property
    def stored(self) -> Path:
        return self.output / _DONE / f"{self.name}.json"

    def fingerprint(self) -> str:
        """Return a hash that changes if the page would."""
        status = (self.folder / self.name).stat()
        settings = self.options.model_dump_json(), self.choices, zone_or_local(None)
        facts = status.st_size, status.st_mtime_ns, status.st_ctime_ns, version("wearabouts")
        return hashlib.sha256(repr((settings, facts)).encode()).hexdigest()


def report_on_folder(
    folder: Path, output: Path, options: ReadOptions, choices: Choices, jobs: int | None = None
) -> None:
    """Write the pages that are missing or out of date, and the tables. A bad file is listed."""
    names = [path.relative_to(folder) for path in _recordings_in(folder)]
    if not (tasks := [_Task(folder, name, output, options, choices) for name in names]):
        raise InvalidInput(f"{folder} has no recordings")
    if output.exists() and not (output / _DONE).is_dir() and any(output.iterdir()):
        raise InvalidInput(f"{output} has other files, and is left alone; choose another --output")
    output.mkdir(mode=0o700, parents=True, exist_ok=True)
    (output / _DONE).mkdir(exist_ok=True)
    if choices.height_m and len({task.person for task in tasks}) > 1:
        warn(["--height is taken for everyone, so the speeds of people of other heights are wrong"])
    outcomes = {task.name: own for task in tasks if (own := _stored(task))}
    if outcomes:
        say(f"Skipping {counted(len(outcomes), 'file')} already done.")
    for task, outcome in _worked([task for task in tasks if task.name not in outcomes], jobs):
        outcomes[task.name] = outcome
        say(f"[{len(outcomes)}/{len(tasks)}] {task.name}: {outcome.problem or 'done'}")
    _write_tables(output, [(task, outcomes[task.name]) for task in tasks])
    if (failed := sum(bool(own.problem) for own in outcomes.values())) == len(tasks):
        raise InvalidInput(f"no file in {folder} could be measured; {output / _FILES} says why")
    if failed:
        warn([f"{counted(failed, 'file')} could not be measured; {output / _FILES} says why"])


def _recordings_in(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    if (folder / _DONE).is_dir() or folder.resolve() in above:  # a report, or a link in a loop
        return
    for path in entries_of(folder):
        if path.is_dir():
            yield from _recordings_in(path, (*above, folder.resolve()))
        else:
            yield path


def _stored(task: _Task) -> _Outcome | None:
    try:
        outcome = _Outcome.model_validate_json(task.stored.read_bytes())
        return (
            outcome if task.page.is_file() and outcome.fingerprint == task.fingerprint() else None
        )
    except (OSError, ValidationError):
        return None


def _worked(tasks: Sequence[_Task], jobs: int | None) -> Iterator[tuple[_Task, _Outcome]]:
    """Yield each task as it ends. If a worker dies, the rest go one by one to find the cause."""
    if not tasks:
        return
    workers, interrupted = min(jobs or os.cpu_count() or 1, len(tasks)), []
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _stop_quietly)
    try:
        futures = {pool.submit(_outcome_of, task): task for task in tasks}
        for future in as_completed(futures):
            try:
                yield futures[future], future.result()
            except BrokenProcessPool:
                interrupted.append(futures[future])
    finally:
        pool.shutdown(cancel_futures=True)
    for task in interrupted:
        if len(tasks) > 1:
            yield from _worked([task], 1)
        else:
            yield task, _Outcome(problem="its process was ended, perhaps for lack of memory")


def _stop_quietly() -> None:
    """Let Ctrl-C end a worker at once, with no traceback."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def _outcome_of(task: _Task) -> _Outcome:
    path = task.folder / task.name
    try:
        task.page.unlink(missing_ok=True)  # an earlier file's page must not outlast a refusal
        fingerprint = task.fingerprint()
        analysis = analysis_of_file(path, task.options, task.choices, name=task.name.as_posix())
        notes = [*cautions(analysis), wear_note(analysis), *faults(analysis)]
        outcome = _Outcome(fingerprint=fingerprint, days=analysis.days, notes=notes)
        write_private(task.stored, outcome.model_dump_json().encode())
        write_private(task.page, page_bytes(analysis))
    except WearaboutsError as error:
        return _Outcome(problem=_text(str(error).removeprefix(f"{path}: ")))
    except Exception as error:  # one file must not cost a study its night's work
        return _Outcome(problem=_text(f"{type(error).__name__}: {error}"))
    return outcome


def _write_tables(output: Path, outcomes: Sequence[tuple[_Task, _Outcome]]) -> None:
    named = [(task.person, _text(task.name.as_posix()), own) for task, own in outcomes]
    tables = study_tables((person, name, own.days) for person, name, own in named if own.days)
    tables[_FILES] = csv_bytes(
        ["person", "recording", "days", "problem", "notes"],
        (
            [p, name, len(own.days) or None, own.problem, " ".join(own.notes)]
            for p, name, own in named
        ),
    )
    for name, content in tables.items():
        write_private(output / name, content)


def _text(name: str) -> str:
    """A file's name need not be valid Unicode."""
    return name.encode(errors="backslashreplace").decode()
