from fastapi import APIRouter

from wearabouts_messages.observation import LiveObservation
from wearabouts_messages.result import ClientResult, Result
from wearabouts_messages.window import Window
from wearabouts_server.accounts.access import BearerToken
from wearabouts_server.accounts.service import digest_of
from wearabouts_server.live.queue import LiveQueue, LiveQueueDep
from wearabouts_server.live.requests import Body, LiveRequest

router = APIRouter(tags=["live"])


async def _answer(scenario_id: str, body: Body, token: str, live_queue: LiveQueue) -> Result:
    """The live queue checks the token with the rest of its batch, which saves a query each."""
    return await live_queue.answer(LiveRequest(scenario_id, body, digest_of(token)))


@router.post("/scenarios/{scenario_id}/windows")
async def send_window(
    scenario_id: str, body: Window, token: BearerToken, live_queue: LiveQueueDep
) -> Result:
    """Classify and store 4 s of movement (Xu's InertialDataMessage). Patients only.

    The reply follows the commit. Sending the same window again returns the stored result.
    """
    return await _answer(scenario_id, body, token, live_queue)


@router.post("/scenarios/{scenario_id}/observations")
async def send_observation(
    scenario_id: str, body: LiveObservation, token: BearerToken, live_queue: LiveQueueDep
) -> Result:
    """Detect the context (Xu's ContextDataMessage). Patients only.

    It guides the windows that end at or after its time.
    """
    return await _answer(scenario_id, body, token, live_queue)


@router.post("/scenarios/{scenario_id}/results")
async def send_result(
    scenario_id: str, body: ClientResult, token: BearerToken, live_queue: LiveQueueDep
) -> Result:
    """Store a result that comes with no signal. Patients only.

    Clients use it in results-only mode, and to say why a stretch of time has no windows.
    """
    return await _answer(scenario_id, body, token, live_queue)
