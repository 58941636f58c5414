"""The page's own small API.

Every call must carry a key that only the page's address holds. Another site in the same browser
cannot read the key, and so cannot drive the page or see what it shows.
"""

import secrets
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, FastAPI, Header, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles

from wearabouts_enduser.hardware import Hardware
from wearabouts_enduser.switches import set_bare_falls, set_switch
from wearabouts_enduser.web.backend import PageBackend
from wearabouts_messages import Forbidden, WearaboutsError
from wearabouts_messages.errors import describe_problems
from wearabouts_messages.http.hosting import Host
from wearabouts_messages.utilities.files import write_private

_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'; form-action 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_PUT_OFF_S = 24 * 3600

Word = Annotated[str, Body(embed=True, max_length=300)]
Flag = Annotated[bool, Body(embed=True)]


@contextmanager
def open_page(
    home: Path, hardware: Hardware, server: str, host: str, port: int
) -> Iterator[tuple[PageBackend, str]]:
    """Serve the page for the length of a `with` block, and give its backend and address.

    The address stays the same from run to run, so a bookmark keeps working.
    """
    key_file = home / "page.key"
    if not key_file.exists():
        write_private(key_file, secrets.token_urlsafe(24).encode())
    key, backend = key_file.read_text(), PageBackend(home, hardware, server)
    hosted = Host(_app(backend, key), host, port)
    with backend.running(), hosted.in_background() as url:
        yield backend, f"{url}/#key={key}"


def _app(backend: PageBackend, key: str) -> FastAPI:
    app = FastAPI(openapi_url=None)

    async def check_key(x_page_key: Annotated[str, Header()] = "") -> None:
        if not secrets.compare_digest(x_page_key.encode(), key.encode()):
            raise Forbidden("open this page by the whole address that the program printed")

    @app.middleware("http")
    async def add_headers(
        request: Request, call: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        response = await call(request)
        response.headers.update(_HEADERS)
        return response

    @app.exception_handler(WearaboutsError)
    async def refuse(_: Request, error: WearaboutsError) -> Response:
        return JSONResponse({"message": str(error)}, error.http_status)

    @app.exception_handler(RequestValidationError)
    async def refuse_input(_: Request, error: RequestValidationError) -> Response:
        return JSONResponse({"message": describe_problems(error.errors())}, 422)

    app.include_router(_routes(backend), prefix="/api", dependencies=[Depends(check_key)])
    app.mount("/", StaticFiles(directory=Path(__file__).with_name("static"), html=True))
    return app


def _routes(backend: PageBackend) -> APIRouter:
    api = APIRouter()

    @api.get("/state")
    async def state() -> dict[str, Any]:
        return backend.shown

    @api.post("/login")
    def login(server: Word, username: Word, password: Word) -> None:
        with backend.updating():
            backend.login(server, username, password)

    @api.post("/logout")
    def logout() -> None:
        with backend.updating():
            backend.logout()

    @api.post("/choose")
    def choose(scenario: Word = "") -> None:
        with backend.updating():
            backend.choose(scenario)

    @api.post("/record")
    def record(activity: Word, redo: Flag = False) -> None:
        with backend.updating():
            backend.stop()
            backend.chosen.record(activity, redo=redo)

    @api.post("/refresher")
    def refresher(activity: Word = "") -> None:
        with backend.updating():
            backend.stop()
            if activity:
                backend.chosen.record_refresher(activity)
            else:
                backend.chosen.begin_refresher()

    @api.post("/not-now")
    def not_now() -> None:
        with backend.updating():
            backend.chosen.refresher = None
            backend.chosen.account.prefer(drift_put_off_until_s=time.time() + _PUT_OFF_S)

    @api.post("/consent")
    def consent(on: Flag) -> None:
        with backend.updating():
            backend.chosen.account.set_consent(on)

    @api.post("/teach")
    def teach(context: Word, redo: Flag = False) -> None:
        with backend.updating():
            backend.stop()
            backend.chosen.record_context(context, redo=redo)

    @api.post("/switch")
    def switch(name: Word, kind: Word, on: Flag) -> None:
        with backend.updating():
            program = backend.chosen
            set_switch(program.account, program.prescription.scenario, name, on=on, kind=kind)

    @api.post("/bare-falls")
    def bare_falls(place: Word, on: Flag) -> None:
        with backend.updating():
            program = backend.chosen
            set_bare_falls(program.account, program.prescription.scenario, place, allowed=on)

    @api.post("/retry")
    def retry() -> None:
        with backend.updating():
            backend.chosen.sender.retry_refused()

    @api.post("/skip")
    def skip(activity: Word) -> None:
        with backend.updating():
            backend.chosen.skip(activity)

    @api.post("/train")
    def train() -> None:
        with backend.updating():
            backend.job = backend.chosen.start_training()

    @api.post("/live")
    def live() -> None:
        with backend.updating():
            backend.go_live()

    @api.post("/pause")
    def pause(paused: Flag) -> None:
        with backend.updating():
            if backend.chosen.live:
                backend.chosen.live.set_paused(paused)
                backend.chosen.account.prefer(live=not paused)  # a restart must not end a pause
                backend.history.latest = None

    @api.post("/sit-upright")
    def sit_upright() -> None:
        with backend.updating():
            if backend.chosen.live:
                backend.chosen.live.sit_upright()

    @api.post("/stop")
    def stop() -> None:
        with backend.updating():
            backend.stop()

    @api.post("/results-only")
    def results_only(on: Flag) -> None:
        with backend.updating():
            backend.chosen.account.prefer(results_only=on)

    @api.post("/label")
    def label(command: Word) -> str:
        with backend.updating():
            return backend.label(command)

    @api.post("/speak")
    def speak() -> str:
        at, command = datetime.now(UTC), backend.listen_for_command()
        with backend.updating():
            return backend.label(command, at)

    return api
