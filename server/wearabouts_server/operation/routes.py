import secrets
from typing import Annotated

from fastapi import APIRouter, Header
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from sqlalchemy import func, select
from sqlalchemy.exc import SQLAlchemyError

from wearabouts_messages.errors import NotLoggedIn, ServerUnavailable
from wearabouts_server.alerts.tables import DeliveryRow
from wearabouts_server.dependencies import Shared
from wearabouts_server.jobs.tables import JobRow

router = APIRouter(tags=["operation"])


@router.get("/healthz")
async def health() -> dict[str, str]:
    """Answers while the process is alive."""
    return {"status": "ok"}


@router.get("/readyz")
def ready(runtime: Shared) -> dict[str, str]:
    """503 while the database is away, or the server is stopping.

    Windows are still taken without Redis, so its absence shows here but does not fail the check.
    """
    if runtime.notifier.closed:
        raise ServerUnavailable("the server is stopping")
    with runtime.sessions() as session:
        session.execute(select(JobRow.id).limit(1))
    redis = {"redis": "ok" if runtime.relay.connected else "away"} if runtime.relay else {}
    return {"status": "ok", "database": "ok", **redis}


@router.get("/metrics", response_class=PlainTextResponse)
def metrics(
    runtime: Shared, authorization: Annotated[str, Header(include_in_schema=False)] = ""
) -> PlainTextResponse:
    """For Prometheus; they name no one. WEARABOUTS_METRICS_TOKEN, if set, is the bearer."""
    if token := runtime.settings.metrics_token:
        expected = f"Bearer {token.get_secret_value()}"
        if not secrets.compare_digest(authorization.encode(), expected.encode()):
            raise NotLoggedIn("send the metrics token as `Authorization: Bearer <token>`")
    shown = runtime.metrics
    shown.waiting.set(runtime.intake.waiting)
    shown.models.set(runtime.models.get.cache_info().currsize)
    try:
        with runtime.sessions() as session:
            for gauge, table, states in (
                (shown.jobs, JobRow, ("queued", "running", "failed")),
                (shown.deliveries, DeliveryRow, ("waiting", "failed")),
            ):
                for state in states:
                    count = session.scalar(select(func.count()).where(table.state == state))
                    gauge.labels(state).set(count or 0)
        shown.database_up.set(1)
    except SQLAlchemyError:
        shown.database_up.set(0)
    return PlainTextResponse(generate_latest(shown.registry), media_type=CONTENT_TYPE_LATEST)
