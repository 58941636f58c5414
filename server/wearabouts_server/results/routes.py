from typing import Annotated

from fastapi import APIRouter, Header, Path, Query

from wearabouts_messages.access_points import AccessPointChange
from wearabouts_messages.reports import Explanation
from wearabouts_messages.result import ResultPage
from wearabouts_server.accounts.access import VisiblePatient
from wearabouts_server.accounts.permits import LoginPermit
from wearabouts_server.results import service
from wearabouts_server.results.access_points import access_point_changes
from wearabouts_server.results.explanation import explain
from wearabouts_server.training.access import ModelCacheDep
from wearabouts_server.web.dependencies import Db, NotifierDep, SessionsDep
from wearabouts_server.web.event_streams import EventStream

router = APIRouter(tags=["live"])


@router.get("/patients/{patient}/results")
def list_results(
    owner: VisiblePatient, query: Annotated[service.ResultQuery, Query()], session: Db
) -> ResultPage:
    """Stored results in time order."""
    return service.page_of(session, owner.id, query)


@router.get("/patients/{patient}/results/stream", response_class=EventStream)
def stream_results(
    owner: VisiblePatient,
    permit: LoginPermit,
    session: Db,
    sessions: SessionsDep,
    notifier: NotifierDep,
    after: Annotated[int | None, Query(ge=0, lt=2**53)] = None,
    last_event_id: Annotated[int | None, Header(ge=0, lt=2**53)] = None,
    context_only: service.ContextOnly = False,
) -> EventStream:
    """Each result as it is stored, as a server-sent `result` event whose id is its `sequence`.

    It begins after `Last-Event-ID`, or else after `after`, or else now.
    """
    after = after if last_event_id is None else last_event_id
    if after is None:
        after = service.latest_sequence(session, owner.id)
    news = service.new_results(owner.id, after, context_only)
    # The first id lets a subscriber who is cut off before any result resume without a hole.
    return EventStream.of(
        sessions, notifier, permit.to_see(owner.id), owner.id, news, opening=f"id: {after}\n"
    )


@router.get("/patients/{patient}/results/{sequence}/explanation")
def explain_result(
    sequence: Annotated[int, Path(ge=1, lt=2**53)],
    owner: VisiblePatient,
    session: Db,
    models: ModelCacheDep,
) -> Explanation:
    """Why a window was classified as it was: the votes, the features that decided, the signal."""
    return explain(session, models, owner.id, sequence)


@router.get("/patients/{patient}/access-point-changes")
def list_access_point_changes(owner: VisiblePatient, session: Db) -> list[AccessPointChange]:
    """The access points and beacons that have gone, or are new, since the places were taught."""
    return access_point_changes(session, owner)
