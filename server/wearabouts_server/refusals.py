"""Every error becomes an HTTP reply here, always as `{"code", "message"}`."""

import logging
import re
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from sqlalchemy.exc import OperationalError
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wearabouts_messages.client import ErrorReply
from wearabouts_messages.errors import (
    InvalidInput,
    NotFound,
    NotLoggedIn,
    ServerUnavailable,
    TooLarge,
    WearaboutsError,
    describe_problems,
)

LARGEST_BODY_BYTES = 64 << 20
_STREAMED = re.compile(r"/v1/studies/[^/]+/uploads/[^/]+")  # goes to disk, with its own limit

DOCUMENTED: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": ErrorReply, "description": "Refused; `message` names the cause."},
    "503": {"model": ErrorReply, "description": "A passing failure; send the same again."},
}

_log = logging.getLogger(__name__)


def refusal(error: WearaboutsError, status: int | None = None) -> JSONResponse:
    headers = {"WWW-Authenticate": "Bearer"} if isinstance(error, NotLoggedIn) else {}
    if isinstance(error, ServerUnavailable):
        headers["Retry-After"] = "5"
    message = str(error).encode(errors="backslashreplace").decode()
    return JSONResponse(
        {"code": error.code, "message": message}, status or error.http_status, headers
    )


def install(app: FastAPI) -> None:
    app.add_middleware(BodyLimit)

    @app.exception_handler(WearaboutsError)
    async def ours(_: Request, error: WearaboutsError) -> JSONResponse:
        return refusal(error)

    @app.exception_handler(RequestValidationError)
    async def invalid(_: Request, error: RequestValidationError) -> JSONResponse:
        first = error.errors()[0]
        if first["type"] == "json_invalid":
            cause = f"{first['ctx']['error']} at character {first['loc'][-1]}"
            return refusal(InvalidInput(f"the body is not valid JSON: {cause}"))
        if isinstance(error.body, bytes) and error.body:
            return refusal(InvalidInput("send JSON, with Content-Type: application/json"))
        problems = [p | {"loc": p["loc"][1:] or p["loc"]} for p in error.errors()]
        return refusal(InvalidInput(describe_problems(problems)))

    @app.exception_handler(HTTPException)
    async def by_framework(_: Request, error: HTTPException) -> JSONResponse:
        kind = {404: NotFound, 413: TooLarge}.get(error.status_code, InvalidInput)
        response = refusal(kind(error.detail), error.status_code)
        response.headers.update(error.headers or {})
        return response

    @app.exception_handler(OperationalError)
    async def database_down(_: Request, error: OperationalError) -> JSONResponse:
        _log.error("the database failed: %s", error.orig)
        return refusal(ServerUnavailable("the database is not available; nothing was stored"))


class BodyLimit:
    """Refuses a body that is too large, before reading it if it declares its length."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") == "PUT" and _STREAMED.fullmatch(scope["path"]):
            return await self._app(scope, receive, send)
        too_large = f"the body is larger than the limit of {LARGEST_BODY_BYTES >> 20} MiB"
        declared = dict(scope.get("headers", ())).get(b"content-length", b"")
        if declared.isdigit() and int(declared) > LARGEST_BODY_BYTES:
            return await refusal(TooLarge(too_large))(scope, receive, send)
        received = 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > LARGEST_BODY_BYTES:
                raise HTTPException(413, too_large)
            return message

        return await self._app(scope, counted, send)
