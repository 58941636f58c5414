from typing import Annotated

from fastapi import APIRouter, Header, Path, Query

from wearabouts_messages.observation import LiveObservation
from wearabouts_messages.reports import Explanation
from wearabouts_messages.result import ClientResult, Result, ResultPage
from wearabouts_messages.window import Window
from wearabouts_server.accounts.access import BearerToken, VisiblePatient
from wearabouts_server.accounts.service import digest_of
from wearabouts_server.dependencies import Db, Shared
from wearabouts_server.live import results
from wearabouts_server.live.arrivals import Arrival, Body
from wearabouts_server.live.explaining import explain
from wearabouts_server.live.streams import EventStream
from wearabouts_server.runtime import Runtime

router = APIRouter(tags=["live"])


async def _answer(scenario_id: str, body: Body, token: str, runtime: Runtime) -> Result:
    """The intake checks the token with the rest of its batch, which saves a query each."""
    return await runtime.intake.answer(Arrival(scenario_id, body, digest_of(token)))


@router.post("/scenarios/{scenario_id}/windows")
async def send_window(
    scenario_id: str, body: Window, token: BearerToken, runtime: Shared
) -> Result:
    """Classify and store 4 s of movement (Xu's InertialDataMessage). Patients only.

    The reply follows the commit. Sending the same window again returns the stored result.
    """
    return await _answer(scenario_id, body, token, runtime)


@router.post("/scenarios/{scenario_id}/observations")
async def send_observation(
    scenario_id: str, body: LiveObservation, token: BearerToken, runtime: Shared
) -> Result:
    """Detect the context (Xu's ContextDataMessage). Patients only.

    It guides the windows that end at or after its time.
    """
    return await _answer(scenario_id, body, token, runtime)


@router.post("/scenarios/{scenario_id}/results")
async def send_result(
    scenario_id: str, body: ClientResult, token: BearerToken, runtime: Shared
) -> Result:
    """Store a result that comes with no signal. Patients only.

    Clients use it in results-only mode, and to say why a stretch of time has no windows.
    """
    return await _answer(scenario_id, body, token, runtime)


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
    news = results.new_results(owner.id, after, context_only)
    # The first id lets a subscriber who is cut off before any result resume without a hole.
    return EventStream.of(runtime, token, owner.id, news, opening=f"id: {after}\n")


@router.get("/patients/{patient}/results/{sequence}/explanation")
def explain_result(
    sequence: Annotated[int, Path(ge=1, lt=2**53)],
    owner: VisiblePatient,
    session: Db,
    runtime: Shared,
) -> Explanation:
    """Why a window was classified as it was: the votes, the features that decided, the signal."""
    return explain(session, runtime.models, owner.id, sequence)
