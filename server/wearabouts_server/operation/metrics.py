"""Count and log each request, by the name of its route: a path would name a patient."""

import logging
import time

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from wearabouts_messages.errors import WearaboutsError
from wearabouts_server.web.error_responses import refusal

_BUCKETS_S = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10)
_log = logging.getLogger(__name__)


class Metrics:
    """The counters and gauges that `/metrics` shows."""

    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.requests = Counter(
            "wearabouts_requests", "Requests answered.", ["route", "status"], registry=registry
        )
        self.seconds = Histogram(
            "wearabouts_request_seconds",
            "Until the reply begins.",
            ["route"],
            registry=registry,
            buckets=_BUCKETS_S,
        )

        def gauge(name: str, text: str, *labels: str) -> Gauge:
            return Gauge(f"wearabouts_{name}", text, labels, registry=registry)

        self.waiting = gauge("live_waiting", "Live messages that wait for a commit.")
        self.models = gauge("models_loaded", "Models in memory.")
        self.database_up = gauge("database_up", "Whether the database answers.")
        self.jobs = gauge("jobs", "On all replicas.", "state")
        self.deliveries = gauge("webhook_deliveries", "On all replicas.", "state")


class RequestMetrics:
    """Middleware that counts, times and logs each request.

    It also turns an unexpected failure into a reply, before anything logs its words.
    """

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started_s, replied = time.perf_counter(), False

        async def noting(message: Message) -> None:
            nonlocal replied
            if message["type"] == "http.response.start":
                replied = True
                self._note(_route_of(scope), message["status"], time.perf_counter() - started_s)
            await send(message)

        try:
            return await self._app(scope, receive, noting)
        except Exception:
            _log.exception("a request failed", extra={"fields": {"route": _route_of(scope)}})
        if not replied:  # otherwise the connection is cut, so that half a file is not taken for all
            failure = WearaboutsError("the server failed unexpectedly; its log has the place")
            await refusal(failure)(scope, receive, noting)
        return None

    def _note(self, route: str, status: int, seconds: float) -> None:
        self._metrics.requests.labels(route, status).inc()
        self._metrics.seconds.labels(route).observe(seconds)
        if _log.isEnabledFor(logging.INFO):
            fields = {"route": route, "status": status, "ms": round(1000 * seconds, 1)}
            _log.info("request", extra={"fields": fields})


def _route_of(scope: Scope) -> str:
    return scope.get("operation") or getattr(scope.get("route"), "name", None) or "other"
