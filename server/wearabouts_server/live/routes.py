from typing import Annotated

from fastapi import APIRouter, Header, Query
from fastapi.responses import StreamingResponse

from wearabouts_messages.observation import LiveObservation
from wearabouts_messages.result import ClientResult, Result, ResultPage
from wearabouts_messages.window import Window
from wearabouts_server.accounts.access import BearerToken, VisiblePatient
from wearabouts_server.dependencies import Db, Shared
from wearabouts_server.live import results, service
from wearabouts_server.scenarios.access import OwnScenario

router = APIRouter(tags=["live"])


class EventStream(StreamingResponse):
    media_type = "text/event-stream"


@router.post("/scenarios/{scenario_id}/windows")
def send_window(body: Window, scenario: OwnScenario, session: Db, runtime: Shared) -> Result:
    """Classify and store 4 s of movement (Xu's InertialDataMessage). Patients only.

    The reply follows the commit. Sending the same window again returns the stored result.
    """
    return service.answer_window(session, runtime, scenario, body)


@router.post("/scenarios/{scenario_id}/observations")
def send_observation(
    body: LiveObservation, scenario: OwnScenario, session: Db, runtime: Shared
) -> Result:
    """Detect the context (Xu's ContextDataMessage). Patients only.

    It guides the windows that end at or after its time.
    """
    return service.answer_observation(session, runtime, scenario, body)


@router.post("/scenarios/{scenario_id}/results")
def send_result(body: ClientResult, scenario: OwnScenario, session: Db, runtime: Shared) -> Result:
    """Store a result that comes with no signal. Patients only.

    Clients use it in results-only mode, and to say why a stretch of time has no windows.
    """
    return service.store_client_result(session, runtime, scenario, body)


@router.get("/patients/{patient}/results")
def list_results(
    owner: VisiblePatient, query: Annotated[results.ResultQuery, Query()], session: Db
) -> ResultPage:
    """Stored results in time order."""
    return results.page_of(session, owner.id, query)


@router.get("/patients/{patient}/results/stream", response_class=EventStream)
def stream_results(
    owner: VisiblePatient,
    token: BearerToken,
    session: Db,
    runtime: Shared,
    after: Annotated[int | None, Query(ge=0, lt=2**53)] = None,
    last_event_id: Annotated[int | None, Header(ge=0, lt=2**53)] = None,
    context_only: results.ContextOnly = False,
) -> EventStream:
    """Each result as it is stored, as a server-sent `result` event whose id is its `sequence`.

    It begins after `Last-Event-ID`, or else after `after`, or else now.
    """
    after = after if last_event_id is None else last_event_id
    if after is None:
        after = results.latest_sequence(session, owner.id)
    return EventStream(
        results.events(runtime, token, owner.id, after, context_only),
        headers={"Cache-Control": "no-store", "X-Accel-Buffering": "no"},
    )
