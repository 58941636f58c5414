"""Text of any length and encoding, as UTF-8 in whole lines."""

import codecs
import re
from collections.abc import Callable, Iterator
from itertools import chain, pairwise

from wearabouts_messages.errors import InvalidInput, TooLarge
from wearabouts_messages.utilities.text_files import as_western, wide_encoding
from wearabouts_sensors.files.source import Source

LONGEST_LINE_BYTES = 1 << 20
_CONTROL = re.compile(r"[\0-\x08\x0e-\x19\x1b-\x1f]")


def check_is_text(source: Source) -> None:
    """Raise `InvalidInput` if a file is empty or is not text."""
    head = source.head_text.rstrip("\0\x1a")
    if not head.strip():
        raise InvalidInput("not a text file" if "\0" in source.head_text else "the file is empty")
    if len(_CONTROL.findall(head)) > len(head) / 50:
        raise InvalidInput("not a text file, nor a format that is known")


def text_chunks(
    source: Source, encoding: str | None, warn: Callable[[str], None] = lambda _: None
) -> Iterator[bytes]:
    """Yield a file as UTF-8, in chunks of whole lines that end in LF or CRLF."""
    encoding = encoding or wide_encoding(source.head)
    decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
    rest, first = b"", True
    for raw, following in pairwise(chain(source.chunks(), [b""])):
        data = rest + (decoder.decode(raw).encode(errors="replace") if decoder else raw)
        if first:
            data, first = data.removeprefix(codecs.BOM_UTF8), False
        if data.find(b"\n", 0, 1 << 16) < 0:
            data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        end = data.rfind(b"\n") + 1
        if len(data) - end > LONGEST_LINE_BYTES:
            raise TooLarge(f"a line is longer than the limit of {LONGEST_LINE_BYTES >> 20} MiB")
        data, rest = (data[:end], data[end:]) if following else (data, b"")
        if data:
            yield _as_utf8(data, warn)


def whole_text(
    source: Source,
    encoding: str | None,
    largest_bytes: int,
    warn: Callable[[str], None] = lambda _: None,
) -> str:
    """Return a file's text with LF line ends, or raise `TooLarge` beyond `largest_bytes`."""
    check_is_text(source)
    content = b""
    for chunk in text_chunks(source, encoding, warn):
        if len(content := content + chunk) > largest_bytes:
            raise TooLarge(f"larger than the limit of {largest_bytes >> 20} MiB")
    return content.decode().replace("\r\n", "\n").replace("\r", "\n")


def _as_utf8(data: bytes, warn: Callable[[str], None]) -> bytes:
    data = data.rstrip(b"\x1a")
    if b"\0" in data:  # padding, and what a card holds after a power cut
        data = data.replace(b"\0", b"")
    try:
        if not data.isascii():
            data.decode()
    except UnicodeDecodeError as error:
        if text := as_western(data):
            warn("the text is not UTF-8, and was read as Windows-1252 (--encoding sets it)")
            return text.encode()
        text = data.decode(errors="replace")
        if text.count("\ufffd") <= 3 and error.start > data.find(b"\n"):
            warn("a few bytes are not text, and were taken as damage")
            return text.encode()
        raise InvalidInput(
            "not UTF-8 text; save it as UTF-8, or name its code page with --encoding"
        ) from None
    return data
