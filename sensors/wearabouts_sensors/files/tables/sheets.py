"""A workbook's sheets, each as CSV text."""

import csv
import io
import zipfile
from functools import cache, partial
from typing import IO, Any

from wearabouts_messages.errors import InvalidInput, TooLarge
from wearabouts_sensors.files.source import DAMAGE, Source

LARGEST_WORKBOOK_BYTES = 512 << 20  # unpacked; a sheet has at most a million rows
_MOST_CELLS = 20_000_000
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def is_workbook(source: Source) -> bool:
    """Return whether a file begins as an Excel or OpenDocument workbook does."""
    marks = (b"[Content_Types].xml", b"xl/workbook", b"xl/worksheets", b"opendocument.spreadsheet")
    zipped = source.head.startswith(b"PK") and any(mark in source.head for mark in marks)
    return zipped or source.head.startswith(_OLD_EXCEL)


def sheets_of(source: Source) -> dict[str, Source]:
    """Return each sheet by its name, as a source of CSV that is made when first read."""
    from python_calamine import CalamineWorkbook

    with source.seekable() as file:
        content = file.read(LARGEST_WORKBOOK_BYTES + 1)
    if _unpacked_bytes(content) > LARGEST_WORKBOOK_BYTES:
        raise TooLarge(f"a workbook may unpack to {LARGEST_WORKBOOK_BYTES >> 20} MiB; use CSV")
    workbook = _guarded(CalamineWorkbook.from_filelike, io.BytesIO(content))

    @cache
    def as_csv(name: str) -> bytes:
        sheet, text = _guarded(workbook.get_sheet_by_name, name), io.StringIO()
        if sheet.height * sheet.width > _MOST_CELLS:
            raise TooLarge(f"a sheet may have {_MOST_CELLS:,} cells; use CSV")
        for row in _guarded(sheet.to_python):
            # A workbook keeps every number as a float, and a label 3 must not become 3.0.
            cells = (int(c) if isinstance(c, float) and c.is_integer() else c for c in row)
            csv.writer(text, lineterminator="\n").writerow(cells)
        return text.getvalue().encode()

    def opener(name: str) -> IO[bytes]:
        return io.BytesIO(as_csv(name))

    return {name: source.inner(name, partial(opener, name)) for name in workbook.sheet_names}


def _unpacked_bytes(content: bytes) -> int:
    if content.startswith(_OLD_EXCEL):
        return len(content)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return max(len(content), sum(item.file_size for item in archive.infolist()))
    except DAMAGE as error:
        raise InvalidInput(f"the workbook is damaged or cut short ({error})") from None


def _guarded(call: Any, *arguments: object) -> Any:
    try:
        return call(*arguments)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in its Rust is no `Exception`
        raise InvalidInput(f"the workbook is damaged, or has a password ({error})") from None
