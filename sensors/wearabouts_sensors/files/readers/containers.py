"""Zip files and workbooks: find the recording among what they hold."""

import io
import posixpath
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

from wearabouts_messages.errors import InvalidInput, TooLarge, quoted, suggestion
from wearabouts_sensors.files.intake import Intake
from wearabouts_sensors.files.reader import READERS, format_of, read_into
from wearabouts_sensors.files.readers.actigraph import read_gt3x
from wearabouts_sensors.files.readers.phyphox import TIMES
from wearabouts_sensors.files.source import DAMAGE, Source
from wearabouts_sensors.files.tables.delimited import DelimitedText
from wearabouts_sensors.files.tables.sheets import is_workbook, sheets_of

MOST_MEMBERS = 2000
# In an app's export, the first of these is the accelerometer.
_KNOWN = (
    "totalacceleration.csv",
    "accelerometer.csv",
    "acc.csv",
    "raw data.csv",
    "accelerometer",
    "raw data",
)


class ZipReader:
    """The `Reader` of a zip file: a `.gt3x`, an app's export, or any packed recording."""

    def certainty(self, source: Source) -> float:
        return 0.9 if source.head.startswith((b"PK\3\4", b"PK\5\6")) else 0.0

    def read(self, source: Source, intake: Intake) -> None:
        with source.seekable() as file:
            try:
                archive = zipfile.ZipFile(file)
            except (*DAMAGE, OSError) as error:
                raise InvalidInput(f"the zip file is damaged or cut short ({error})") from None
            if len(items := archive.infolist()) > MOST_MEMBERS:
                raise TooLarge(f"more than {MOST_MEMBERS} files in the zip")
            source.check_size(sum(item.file_size for item in items))
            members = {
                item.filename: source.inner(item.filename, partial(archive.open, item))
                for item in items
                if item.file_size and not _is_litter(item.filename)
            }
            if "info.txt" in members and {"log.bin", "activity.bin"} & members.keys():
                read_gt3x(_with_companions(members)["info.txt"], intake)
            else:
                _read_one(members, intake)


class WorkbookReader:
    """The `Reader` of a workbook, which reads the sheet that holds the recording."""

    def certainty(self, source: Source) -> float:
        return float(is_workbook(source))

    def read(self, source: Source, intake: Intake) -> None:
        sheets = sheets_of(source)
        if "Metadata Time" in sheets:  # phyphox's
            sheets[TIMES] = sheets.pop("Metadata Time")
        _read_one(sheets, intake)


def _is_litter(name: str) -> bool:
    return name.startswith("__MACOSX/") or posixpath.basename(name).startswith(".")


def _with_companions(members: Mapping[str, Source]) -> dict[str, Source]:
    def beside(name: str, other: str) -> Source | None:
        return members.get(posixpath.join(posixpath.dirname(name), other))

    return {name: replace(own, beside=partial(beside, name)) for name, own in members.items()}


def _read_one(members: Mapping[str, Source], intake: Intake) -> None:
    members = _with_companions(members)
    for name in _chosen(members, intake):
        intake.details["member"] = name[:200]
        try:
            read_into(members[name], intake)
        except InvalidInput as error:
            raise type(error)(f"{quoted(name)}: {error}") from None


def _chosen(members: Mapping[str, Source], intake: Intake) -> list[str]:
    wanted = intake.options.member
    if wanted and wanted in members:
        return [wanted]
    if len(members) == 1:
        return list(members)
    if wanted:
        raise InvalidInput(f"it holds no {quoted(wanted)}; {suggestion(wanted, members)}")
    for known in _KNOWN:
        found = [name for name in members if posixpath.basename(name).lower() == known]
        if len(found) == 1 and members[found[0]].head.count(b"\n") > 1:
            return found
    formats = {
        name: kind for name, own in members.items() if (kind := _recording_format(own, intake))
    }
    if not formats:
        raise InvalidInput("it holds no recording of acceleration")
    numbered = set(formats.values()) == {"gcdc"} and len(set(map(posixpath.dirname, formats))) == 1
    if len(formats) > 1 and not numbered:  # a GCDC logger runs on from one file to the next
        names = ", ".join(map(quoted, list(formats)[:10]))
        raise InvalidInput(f"it holds several recordings; pick one with --member: {names}")
    return sorted(formats)


def _recording_format(source: Source, intake: Intake) -> str | None:
    source = source.unpacked()
    if (kind := format_of(source)) != "table":
        return kind
    with suppress(InvalidInput):
        head = source.head
        DelimitedText(replace(source, open=lambda: io.BytesIO(head)), Intake(intake.options))
        return kind
    return None


READERS.add("zip", ZipReader())
READERS.add("workbook", WorkbookReader())
