"""Bytes to read, from a file or from inside another, within the stated limits."""

import codecs
import gzip
import lzma
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import IO, cast

from wearabouts_messages.errors import InvalidInput, TooLarge
from wearabouts_messages.utilities.text_files import wide_encoding

LARGEST_BYTES = 64 << 30  # packed or not; a month at 100 Hz is about 12 GiB of CSV
DEEPEST = 4
CHUNK_BYTES = 4 << 20
_MOST_TIMES_PACKED = 500
_FREELY_UNPACKED_BYTES = 128 << 20
_HEAD_BYTES = 1 << 16

# What unpacking a damaged archive raises. RuntimeError is a password, or an unknown method.
DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, ValueError)


@dataclass(frozen=True)
class Source:
    """A file, or a member of an archive, that can be read any number of times."""

    name: str
    open: Callable[[], IO[bytes]]
    packed_bytes: int  # of the outermost file
    beside: Callable[[str], "Source | None"]  # a companion, by its name from this one's folder
    depth: int = 0
    on_read: Callable[[float], None] = lambda share: None

    @classmethod
    def of(cls, path: Path, name: str | None = None) -> "Source":
        """Return the source for a file on disk.

        With a `name` the file stands alone, as an upload does, and has no companions.
        """

        def beside(other: str) -> Source | None:
            found = path.parent / other
            return cls.of(found) if name is None and found.is_file() else None

        try:
            source = cls(name or path.name, lambda: path.open("rb"), path.stat().st_size, beside)
        except OSError as error:
            raise InvalidInput(error.strerror) from None
        source.check_size(source.packed_bytes)
        return source

    def inner(self, name: str, opener: Callable[[], IO[bytes]]) -> "Source":
        """Return the source for something packed in this one, which `opener` opens."""
        if self.depth >= DEEPEST:
            raise TooLarge(f"packed more than {DEEPEST} deep")
        return replace(self, name=name, open=opener, depth=self.depth + 1)

    def unpacked(self) -> "Source":
        """Return itself, with any gzip taken off."""
        if not self.head.startswith(b"\x1f\x8b"):
            return self

        def opener() -> IO[bytes]:
            file = gzip.GzipFile(mode="rb", fileobj=(packed := self.open()))
            file.myfileobj = packed  # type: ignore[assignment]  # so that it is closed too
            return cast("IO[bytes]", file)

        return self.inner(self.name.removesuffix(".gz"), opener).unpacked()

    def check_size(self, size_bytes: int) -> None:
        """Raise `TooLarge` if the file may not unpack to this size."""
        if size_bytes > LARGEST_BYTES:
            raise TooLarge(f"larger than the limit of {LARGEST_BYTES >> 30} GiB")
        if size_bytes > max(_FREELY_UNPACKED_BYTES, _MOST_TIMES_PACKED * self.packed_bytes):
            raise TooLarge(f"unpacks to more than the limit of {_MOST_TIMES_PACKED} times its size")

    def chunks(self, size_bytes: int | None = None) -> Iterator[bytes]:
        """Yield the content a chunk at a time, checking its size and reporting progress."""
        total = 0
        try:
            with self.open() as file:
                while chunk := file.read(size_bytes or CHUNK_BYTES):
                    self.check_size(total := total + len(chunk))
                    # A packed file does not say how long it is, so its share only draws near 1.
                    self.on_read(total / (self.packed_bytes + (total / 2 if self.depth else 0)))
                    yield chunk
        except (*DAMAGE, gzip.BadGzipFile) as error:
            raise InvalidInput(f"the archive is damaged or cut short ({error})") from None
        except OSError as error:
            raise InvalidInput(error.strerror or str(error)) from None

    @cached_property
    def head(self) -> bytes:
        """The first 64 KiB."""
        with closing(self.chunks(_HEAD_BYTES)) as chunks:  # type: ignore[type-var]
            return next(chunks, b"")

    @cached_property
    def head_text(self) -> str:
        """The head as text, enough to know a format by. What does not decode is replaced."""
        decoder = codecs.getincrementaldecoder(wide_encoding(self.head) or "utf-8")("replace")
        return decoder.decode(self.head).lstrip("\ufeff")

    @contextmanager
    def seekable(self) -> Iterator[IO[bytes]]:
        """Open it as a file that can seek, for formats that are not read from front to back."""
        with tempfile.TemporaryFile() if self.depth else self.open() as file:
            if self.depth:
                file.writelines(self.chunks())
                file.seek(0)
            yield file
