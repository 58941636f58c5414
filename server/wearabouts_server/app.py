"""The FastAPI application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI

from wearabouts_server import refusals
from wearabouts_server.accounts import routes as accounts
from wearabouts_server.accounts.first_admin import ensure_admin
from wearabouts_server.alerts import routes as alerts
from wearabouts_server.alerts import webhook_routes as webhooks
from wearabouts_server.exports import routes as exports
from wearabouts_server.falls import routes as falls
from wearabouts_server.jobs import routes as jobs
from wearabouts_server.live import routes as live
from wearabouts_server.live.shortcut import Shortcut
from wearabouts_server.operation import routes as operation
from wearabouts_server.operation.headers import SafetyHeaders
from wearabouts_server.operation.limits import Limits
from wearabouts_server.operation.metrics import Observer
from wearabouts_server.phones import routes as phones
from wearabouts_server.priors import routes as priors
from wearabouts_server.privacy import routes as privacy
from wearabouts_server.reports import routes as reports
from wearabouts_server.runtime import Runtime
from wearabouts_server.scenarios import routes as scenarios
from wearabouts_server.settings import Settings
from wearabouts_server.studies import routes as studies
from wearabouts_server.studies import upload_routes as uploads
from wearabouts_server.training import routes as training


def create_app(settings: Settings | None = None) -> FastAPI:
    """Open the database, making or upgrading it as needed, and build the application."""
    runtime = Runtime(settings or Settings.load())
    with runtime.sessions() as session:
        ensure_admin(session, runtime.settings)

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
    app.state.runtime = runtime
    refusals.install(app)
    app.add_middleware(Shortcut, intake=runtime.intake)
    app.add_middleware(
        Limits, requests_per_s=runtime.settings.requests_per_s, sessions=runtime.sessions
    )
    app.add_middleware(Observer, metrics=runtime.metrics)
    app.add_middleware(SafetyHeaders)
    subjects = (
        live,
        falls,
        accounts,
        privacy,
        scenarios,
        training,
        priors,
        jobs,
        reports,
        alerts,
        webhooks,
        phones,
        exports,
        studies,
        uploads,
    )
    for subject in subjects:
        app.include_router(subject.router, prefix="/v1", responses=refusals.DOCUMENTED)

    app.include_router(operation.router, responses=refusals.DOCUMENTED)
    return app
