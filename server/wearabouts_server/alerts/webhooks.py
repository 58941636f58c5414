"""Send alerts on, signed as Standard Webhooks are, and only to addresses that the admin allows."""

import base64
import hmac
import secrets
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from functools import partial

import httpx
from sqlalchemy import select, update

from wearabouts_messages.errors import Forbidden, InvalidInput
from wearabouts_server.alerts.tables import AlertRow, DeliveryRow, WebhookRow
from wearabouts_server.database import Sessions, now
from wearabouts_server.settings import Settings

MOST_ATTEMPTS = 10

_TIMEOUT_S = 5.0
_AT_ONCE = 8
_SECRET_PREFIX = "whsec_"


def new_secret() -> str:
    """Return a new key for signing a webhook's messages."""
    return _SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def check_allowed(url: str, allowed: Sequence[str]) -> None:
    """Raise `Forbidden` unless the admin allows this address.

    The scheme, host and port must be those of an allowed address, and the path under its.
    """
    try:
        wanted, roots = httpx.URL(url), [httpx.URL(root) for root in allowed]
    except (httpx.InvalidURL, ValueError) as error:
        raise InvalidInput(f"url: {error}") from None
    climbs = ".." in wanted.path or "\\" in wanted.path  # still there only if it was encoded
    for root in roots:
        same_server = (root.scheme, root.netloc) == (wanted.scheme, wanted.netloc)
        under = f"{wanted.path}/".startswith(f"{root.path.rstrip('/')}/")
        if same_server and under and not (climbs or wanted.userinfo):
            return
    raise Forbidden("the admin has not allowed this address; see WEARABOUTS_WEBHOOK_ALLOW")


def signed_headers(secret: str, message_id: str, body: bytes) -> dict[str, str]:
    """Return the headers by which a receiver checks a message."""
    key, sent = base64.b64decode(secret.removeprefix(_SECRET_PREFIX)), str(int(time.time()))
    signature = hmac.digest(key, f"{message_id}.{sent}.".encode() + body, "sha256")
    return {
        "Content-Type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": sent,
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }


def deliver_due(sessions: Sessions, settings: Settings) -> bool:
    """Post the alerts whose turn has come. Return whether more may be due."""
    with sessions() as session:
        waiting = select(DeliveryRow).filter_by(state="waiting").where(DeliveryRow.due <= now())
        due = session.scalars(waiting.order_by(DeliveryRow.due).limit(_AT_ONCE)).all()
    if due:
        with ThreadPoolExecutor(_AT_ONCE) as pool:
            list(pool.map(partial(_deliver, sessions, settings), due))
    return len(due) == _AT_ONCE


def _deliver(sessions: Sessions, settings: Settings, seen: DeliveryRow) -> None:
    this = update(DeliveryRow).filter_by(webhook_id=seen.webhook_id, alert_id=seen.alert_id)
    attempt = seen.attempts + 1
    with sessions.begin() as session:
        # Moving it on first keeps other replicas off it, and brings it back if we die.
        held = this.filter_by(attempts=seen.attempts).returning(DeliveryRow.attempts)
        if not session.scalar(held.values(attempts=attempt, due=now() + timedelta(minutes=1))):
            return
        hook = session.get_one(WebhookRow, seen.webhook_id)
        body = session.get_one(AlertRow, seen.alert_id).reply().model_dump_json().encode()
    delivered, outcome = _post(hook, seen.alert_id, body, settings.webhook_allow)
    state = "delivered" if delivered else "failed" if attempt >= MOST_ATTEMPTS else "waiting"
    wait_s = 0 if delivered else settings.webhook_retry_s * 3**seen.attempts
    due = now() + timedelta(seconds=wait_s)
    with sessions.begin() as session:
        session.execute(this.values(state=state, outcome=outcome, due=due))


def _post(hook: WebhookRow, alert_id: str, body: bytes, allowed: Sequence[str]) -> tuple[bool, str]:
    try:
        check_allowed(hook.url, allowed)  # the admin may have changed their mind
        headers = signed_headers(hook.secret, alert_id, body)
        # A redirect could lead anywhere, so none is followed. The reply's body is never read.
        with httpx.stream("POST", hook.url, content=body, headers=headers, timeout=_TIMEOUT_S) as r:
            return r.is_success, f"HTTP {r.status_code}"
    except Forbidden:
        return False, "the address is no longer allowed"
    except httpx.HTTPError as error:
        return False, f"no answer ({type(error).__name__})"
