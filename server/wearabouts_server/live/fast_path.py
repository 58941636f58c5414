"""A short way to the live queue for well-formed live messages.

FastAPI's routing and dependencies cost as much as classifying a window does. Whatever is at all
unusual goes on to the ordinary routes, which do the same work and word the refusals.
"""

import re

from fastapi import Response
from pydantic_core import from_json, to_json
from sqlalchemy.exc import OperationalError
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wearabouts_messages import ClientResult, LiveObservation, WearaboutsError, Window
from wearabouts_server.accounts.service import digest_of
from wearabouts_server.live.queue import LiveQueue
from wearabouts_server.live.requests import Body, LiveRequest
from wearabouts_server.web.error_responses import database_refusal, refusal

_PATH = re.compile(r"/v1/scenarios/(\w+)/(window|observation|result)s")
_KINDS: dict[str, type[Body]] = {
    "window": Window,
    "observation": LiveObservation,
    "result": ClientResult,
}
_LARGEST_BYTES = 1 << 20


class FastPath:
    """Middleware that hands well-formed live messages straight to the live queue."""

    def __init__(self, app: ASGIApp, live_queue: LiveQueue) -> None:
        self._app, self._live_queue = app, live_queue

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "POST" or not (path := _PATH.fullmatch(scope["path"])):
            return await self._app(scope, receive, send)
        headers = dict(scope["headers"])
        scheme, _, token = headers.get(b"authorization", b"").partition(b" ")
        length = headers.get(b"content-length", b"")
        usual = scheme == b"Bearer" and headers.get(b"content-type") == b"application/json"
        if not (usual and token and length.isdigit() and int(length) <= _LARGEST_BYTES):
            return await self._app(scope, receive, send)
        received = [await receive()]
        while received[-1].get("more_body"):
            received.append(await receive())
        scope["operation"] = f"send_{path[2]}"
        try:
            self._live_queue.check_room()  # first, so that refusing costs little
            content = from_json(b"".join(part.get("body", b"") for part in received))
            body = _KINDS[path[2]].model_validate(content)
        except ValueError:

            async def again() -> Message:
                return received.pop(0) if received else await receive()

            return await self._app(scope, again, send)
        except WearaboutsError as error:
            return await refusal(error)(scope, receive, send)
        reply = await self._reply(LiveRequest(path[1], body, digest_of(token.decode("latin-1"))))
        return await reply(scope, receive, send)

    async def _reply(self, request: LiveRequest) -> Response:
        try:
            result = await self._live_queue.answer(request)
        except WearaboutsError as error:
            return refusal(error)
        except OperationalError as error:
            return database_refusal(error)
        return Response(to_json(result), media_type="application/json")
