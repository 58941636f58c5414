"""Limits on the size and the rate of requests, applied before any body is read."""

import math
import re
import time
from collections import OrderedDict

from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wearabouts_messages.errors import NotLoggedIn, TooLarge, TooManyRequests
from wearabouts_server.database import Sessions
from wearabouts_server.operation.known_tokens import MOST_CALLERS, KnownTokens, token_digest
from wearabouts_server.web.error_responses import refusal

# These go to disk, with a limit of their own.
_STREAMED = re.compile(r"/v1/(studies/[^/]+/uploads|patients/[^/]+/logger-files)/[^/]+")
_OPEN_TO_ALL = ("/v1/login", "/v1/invitations/accept")
_LIVE = ("/windows", "/observations", "/results", "/falls")
_FALLS = re.compile(r"/v1/scenarios/[^/]+/falls")
_BURST_S = 60.0  # so that an outbox can empty quickly after an outage


def largest_body_bytes(path: str) -> int:
    """Return the size limit for a request to this path."""
    return 64 << 10 if path in _OPEN_TO_ALL else 16 << 20 if path.endswith(_LIVE) else 64 << 20


class Limits:
    """Middleware that refuses bodies that are too large, and callers who are too fast."""

    def __init__(self, app: ASGIApp, requests_per_s: float, sessions: Sessions) -> None:
        self._app, self._gap_s, self._tokens = app, 1 / requests_per_s, KnownTokens(sessions)
        self._paid_until_s: OrderedDict[int, float] = OrderedDict()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        path, headers = scope["path"], dict(scope["headers"])
        if path.startswith("/v1/"):
            caller: object = (scope["client"] or "?")[0]
            digest = token_digest(scope, headers.get(b"authorization", b""))
            if digest and path not in _OPEN_TO_ALL and await self._tokens.confirm(digest):
                # Falls have an allowance of their own, which a backlog of windows cannot use up.
                caller = digest, scope["method"] == "POST" and bool(_FALLS.fullmatch(path))
                send = self._forgetting_if_refused(digest, send)
            if wait_s := self._wait_s(caller):
                error = TooManyRequests("too many requests; slow down", math.ceil(wait_s))
                return await refusal(error)(scope, receive, send)
        if scope["method"] == "PUT" and _STREAMED.fullmatch(path):
            return await self._app(scope, receive, send)
        left_bytes = largest_body_bytes(path)
        declared = headers.get(b"content-length", b"")
        if declared.isdigit() and int(declared) > left_bytes:
            return await refusal(TooLarge(_too_large(path)))(scope, receive, send)

        async def counted() -> Message:
            nonlocal left_bytes
            message = await receive()
            if (left_bytes := left_bytes - len(message.get("body", b""))) < 0:
                raise HTTPException(413, _too_large(path))
            return message

        return await self._app(scope, counted, send)

    def _forgetting_if_refused(self, digest: str, send: Send) -> Send:
        """A token that has been revoked or has expired loses its allowance."""

        async def watching(message: Message) -> None:
            if message.get("status") == NotLoggedIn.http_status:
                self._tokens.forget(digest)
            await send(message)

        return watching

    def _wait_s(self, caller: object) -> float:
        """Each request costs a little time, and a caller may run so far into debt."""
        now_s, key = time.monotonic(), hash(caller)
        debt_s = max(self._paid_until_s.pop(key, now_s) - now_s, 0)
        wait_s = max(debt_s - _BURST_S, 0)
        cost_s = 0 if wait_s else self._gap_s  # a refused request costs nothing
        self._paid_until_s[key] = now_s + debt_s + cost_s
        if len(self._paid_until_s) > MOST_CALLERS:
            self._paid_until_s.popitem(last=False)
        return wait_s


def _too_large(path: str) -> str:
    limit = largest_body_bytes(path)
    size = f"{limit >> 20} MiB" if limit >> 20 else f"{limit >> 10} KiB"
    return f"the body is larger than the limit of {size}"
