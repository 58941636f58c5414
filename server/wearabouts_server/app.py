"""The FastAPI application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI

from wearabouts_server.accounts.first_admin import ensure_admin
from wearabouts_server.live.fast_path import FastPath
from wearabouts_server.operation import routes as operation
from wearabouts_server.operation.limits import Limits
from wearabouts_server.operation.metrics import RequestMetrics
from wearabouts_server.runtime import Runtime
from wearabouts_server.settings import Settings
from wearabouts_server.subjects import SUBJECTS
from wearabouts_server.web import error_responses
from wearabouts_server.web.headers import SafetyHeaders


def create_app(settings: Settings | None = None) -> FastAPI:
    """Open the database, making or upgrading it as needed, and build the application."""
    runtime = Runtime(settings or Settings.load())
    with runtime.sessions() as session:
        ensure_admin(session, SUBJECTS, runtime.settings)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        runtime.start()
        yield
        runtime.close()

    app = FastAPI(
        title="Wearabouts",
        version=version("wearabouts"),
        summary="What a patient did and where. Begin with POST /v1/login.",
        lifespan=lifespan,
        docs_url=None,  # both pages load their scripts from a CDN
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.runtime, app.state.provided = runtime, runtime.provided()
    error_responses.install(app)
    app.add_middleware(FastPath, live_queue=runtime.live_queue)
    app.add_middleware(
        Limits, requests_per_s=runtime.settings.requests_per_s, sessions=runtime.sessions
    )
    app.add_middleware(RequestMetrics, metrics=runtime.metrics)
    app.add_middleware(SafetyHeaders)
    for subject in SUBJECTS:
        if subject.router:
            app.include_router(subject.router, prefix="/v1", responses=error_responses.DOCUMENTED)
    app.include_router(operation.router, responses=error_responses.DOCUMENTED)
    return app
