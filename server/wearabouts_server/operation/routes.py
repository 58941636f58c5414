import secrets
from typing import Annotated

from fastapi import APIRouter, Header
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from sqlalchemy import func, select
from sqlalchemy.exc import SQLAlchemyError

from wearabouts_messages.errors import NotLoggedIn, ServerUnavailable
from wearabouts_server.alerts.tables import DeliveryRow
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.live.queue import LiveQueueDep
from wearabouts_server.notifications.relay import Relay
from wearabouts_server.operation.metrics import Metrics
from wearabouts_server.training.access import ModelCacheDep
from wearabouts_server.web.dependencies import NotifierDep, SessionsDep, SettingsDep, provided

router = APIRouter(tags=["operation"])

MetricsDep = Annotated[Metrics, provided(Metrics)]
RelayDep = Annotated[Relay | None, provided(Relay)]


@router.get("/healthz")
async def health() -> dict[str, str]:
    """Answers while the process is alive."""
    return {"status": "ok"}


@router.get("/readyz")
def ready(notifier: NotifierDep, sessions: SessionsDep, relay: RelayDep) -> dict[str, str]:
    """503 while the database is away, or the server is stopping.

    Windows are still taken without Redis, so its absence shows here but does not fail the check.
    """
    if notifier.closed:
        raise ServerUnavailable("the server is stopping")
    with sessions() as session:
        session.execute(select(JobRow.id).limit(1))
    redis = {"redis": "ok" if relay.connected else "away"} if relay else {}
    return {"status": "ok", "database": "ok", **redis}


@router.get("/metrics", response_class=PlainTextResponse)
def metrics(
    settings: SettingsDep,
    shown: MetricsDep,
    live_queue: LiveQueueDep,
    models: ModelCacheDep,
    sessions: SessionsDep,
    authorization: Annotated[str, Header(include_in_schema=False)] = "",
) -> PlainTextResponse:
    """For Prometheus; they name no one. WEARABOUTS_METRICS_TOKEN, if set, is the bearer."""
    if token := settings.metrics_token:
        expected = f"Bearer {token.get_secret_value()}"
        if not secrets.compare_digest(authorization.encode(), expected.encode()):
            raise NotLoggedIn("send the metrics token as `Authorization: Bearer <token>`")
    shown.waiting.set(live_queue.waiting)
    shown.models.set(models.get.cache_info().currsize)
    try:
        with sessions() as session:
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
