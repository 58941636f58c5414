"""A reply that is a file."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, Self

from fastapi.responses import Response, StreamingResponse
from starlette.types import Send

from wearabouts_server.web.dependencies import AccessCheck

_KINDS = {
    "csv": ("csv", "text/csv"),
    "parquet": ("parquet", "application/vnd.apache.parquet"),
    "arff": ("arff", "text/plain"),
    "fhir": ("json", "application/fhir+json"),
    "zip": ("zip", "application/zip"),
    "omh": ("json", "application/json"),
}
_SENT_BYTES = 1 << 18


class _AccessEnded(Exception):
    pass


class Download(StreamingResponse):
    """A reply that is a file.

    It is cut off when its permit ends, so that the client cannot take a part for the whole.
    """

    media_type = "application/octet-stream"

    @staticmethod
    def described(forms: Iterable[str]) -> dict[int | str, dict[str, Any]]:
        """Return a route's `responses` for files of these forms."""
        return {200: {"content": {_KINDS[form][1]: {} for form in forms}}}

    @classmethod
    def of(cls, content: Iterator[bytes], name: str, form: str, permit: AccessCheck) -> Self:
        """Return a download of `content`, as a file of one of the known forms.

        `name` goes into a header, so it must be ours and not a user's.
        """
        ending, media_type = _KINDS[form]
        headers = {"Content-Disposition": f'attachment; filename="{name}.{ending}"'}
        return cls(_permitted(_gathered(content), permit), headers=headers, media_type=media_type)

    async def stream_response(self, send: Send) -> None:
        with suppress(_AccessEnded):  # the server closes a connection whose reply is unfinished
            await super().stream_response(send)


def _permitted(pieces: Iterator[bytes], permit: AccessCheck) -> Iterator[bytes]:
    for piece in pieces:
        if not permit.holds():
            raise _AccessEnded
        yield piece


def _gathered(content: Iterator[bytes]) -> Iterator[bytes]:
    """Each piece costs a change of thread, so small ones go together."""
    waiting = bytearray()
    for piece in content:
        waiting += piece
        if len(waiting) >= _SENT_BYTES:
            yield bytes(waiting)
            waiting.clear()
    yield bytes(waiting)


class ModelFile(Response):
    """A reply that is a model file."""

    media_type = "application/zip"
