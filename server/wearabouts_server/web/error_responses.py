"""Every error becomes an HTTP reply here, always as `{"code", "message"}`."""

import logging
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from sqlalchemy.exc import OperationalError
from starlette.exceptions import HTTPException

from wearabouts_messages.errors import (
    InvalidInput,
    NotFound,
    NotLoggedIn,
    ServerUnavailable,
    TooLarge,
    WearaboutsError,
    describe_problems,
)
from wearabouts_messages.http.client import ErrorReply
from wearabouts_server.logs import kind_of

# Spelt out, or FastAPI would give a refusal the media type of its route's usual reply.
_REFUSAL = {"content": {"application/json": {"schema": ErrorReply.model_json_schema()}}}
DOCUMENTED: dict[int | str, dict[str, Any]] = {
    "4XX": _REFUSAL | {"description": "Refused; `message` names the cause."},
    "503": _REFUSAL | {"description": "Send the same again, after Retry-After."},
}

_log = logging.getLogger(__name__)


def refusal(error: WearaboutsError, status: int | None = None) -> JSONResponse:
    """Return the reply for an error, with its own status unless another is given."""
    headers = {"WWW-Authenticate": "Bearer"} if isinstance(error, NotLoggedIn) else {}
    if isinstance(error, ServerUnavailable):
        headers["Retry-After"] = str(error.retry_after_s)
    message = str(error).encode(errors="backslashreplace").decode()
    return JSONResponse(
        {"code": error.code, "message": message}, status or error.http_status, headers
    )


def database_refusal(error: OperationalError) -> JSONResponse:
    """Log the kind of a database's failure, and return a 503."""
    _log.error("the database failed: %s", kind_of(error))
    return refusal(ServerUnavailable("the database is not available; send it again"))


def install(app: FastAPI) -> None:
    """Make the application turn every error into such a reply."""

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
        return database_refusal(error)

    @app.exception_handler(OSError)
    async def disk_failed(_: Request, error: OSError) -> JSONResponse:
        _log.error("the data folder failed: %s", kind_of(error))
        return refusal(ServerUnavailable(f"the server cannot store it now: {error.strerror}"))
