import secrets
from typing import Annotated

from fastapi import APIRouter, Depends, Header, Query
from fastapi.responses import PlainTextResponse
from sqlalchemy import select

from wearabouts_messages.errors import InvalidInput, NotFound, NotLoggedIn, quoted
from wearabouts_messages.studies import NewPhone, Phone
from wearabouts_sensors.phone_push import Push
from wearabouts_server.accounts.service import digest_of
from wearabouts_server.live.queue import LiveQueueDep
from wearabouts_server.phones.service import take_push
from wearabouts_server.phones.tables import PhoneRow
from wearabouts_server.scenarios.access import VisibleScenario
from wearabouts_server.scenarios.tables import ScenarioRow
from wearabouts_server.web.dependencies import Db, NotifierDep

router = APIRouter(tags=["phones"])

_SHOWN_TO_THE_USER = 499  # the app's own convention


def _phone(
    session: Db,
    token: Annotated[str, Query(description="Or send it in Authorization.")] = "",
    authorization: Annotated[str, Header(include_in_schema=False)] = "",
) -> PhoneRow:
    digest = digest_of(token or authorization.rpartition(" ")[2])
    phone = session.scalar(select(PhoneRow).filter_by(digest=digest))
    if phone is None or session.get_one(ScenarioRow, phone.scenario_id).removed:
        raise NotLoggedIn("this phone's token is wrong or was revoked")
    return phone


@router.post("/scenarios/{scenario_id}/phones", status_code=201)
def add_phone(body: NewPhone, scenario: VisibleScenario, session: Db) -> Phone:
    """Make a token with which a phone can push to this scenario, and do nothing else."""
    token = secrets.token_urlsafe(24)
    row = PhoneRow(digest=digest_of(token), scenario_id=scenario.id, **body.model_dump())
    session.add(row)
    session.commit()
    return row.reply().model_copy(update={"token": token})


@router.get("/scenarios/{scenario_id}/phones")
def list_phones(scenario: VisibleScenario, session: Db) -> list[Phone]:
    """The phones that may push."""
    own = select(PhoneRow).filter_by(scenario_id=scenario.id).order_by(PhoneRow.created)
    return [row.reply() for row in session.scalars(own)]


@router.delete("/scenarios/{scenario_id}/phones/{phone_id}", status_code=204)
def revoke_phone(phone_id: str, scenario: VisibleScenario, session: Db) -> None:
    """Its token stops working at once."""
    row = session.get(PhoneRow, phone_id) if phone_id.isalnum() else None
    if row is None or row.scenario_id != scenario.id:
        raise NotFound(f"this scenario has no phone with the id {quoted(phone_id)}")
    session.delete(row)
    session.commit()


@router.post(
    "/push/sensor-logger",
    response_class=PlainTextResponse,
    responses={
        _SHOWN_TO_THE_USER: {"description": "For the patient.", "content": {"text/plain": {}}}
    },
)
def push(
    body: Push,
    phone: Annotated[PhoneRow, Depends(_phone)],
    session: Db,
    live_queue: LiveQueueDep,
    notifier: NotifierDep,
) -> PlainTextResponse:
    """Sensor Logger's HTTP push. A problem that the patient should see is status 499, as text."""
    try:
        take_push(
            session,
            live_queue,
            notifier,
            phone,
            session.get_one(ScenarioRow, phone.scenario_id),
            body,
        )
    except InvalidInput as error:
        return PlainTextResponse(str(error), _SHOWN_TO_THE_USER)
    return PlainTextResponse("stored")
