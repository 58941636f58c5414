from fastapi import APIRouter
from sqlalchemy import func, select

from wearabouts_messages.alerts import NewWebhook, Webhook
from wearabouts_messages.errors import NotFound, TooLarge, quoted
from wearabouts_server.accounts.access import Expert
from wearabouts_server.alerts import webhooks
from wearabouts_server.alerts.tables import DeliveryRow, WebhookRow
from wearabouts_server.dependencies import Db, Shared

router = APIRouter(tags=["alerts"])

MOST_WEBHOOKS = 10


@router.get("/webhooks")
def list_webhooks(expert: Expert, session: Db) -> list[Webhook]:
    """Where your patients' alerts are sent, and how that has gone."""
    own = select(WebhookRow).filter_by(expert_id=expert.id).order_by(WebhookRow.created)
    latest = select(DeliveryRow).order_by(DeliveryRow.due.desc()).limit(10)
    return [
        Webhook(
            id=hook.id,
            url=hook.url,
            deliveries=[
                row.reply()
                for row in session.scalars(latest.where(DeliveryRow.webhook_id == hook.id))
            ],
        )
        for hook in session.scalars(own).all()
    ]


@router.post("/webhooks", status_code=201)
def add_webhook(body: NewWebhook, expert: Expert, session: Db, runtime: Shared) -> Webhook:
    """Have each new alert posted to an address that the admin allows."""
    webhooks.check_allowed(body.url, runtime.settings.webhook_allow)
    held = session.scalar(select(func.count()).where(WebhookRow.expert_id == expert.id))
    if (held or 0) >= MOST_WEBHOOKS:
        raise TooLarge(f"you have {MOST_WEBHOOKS} webhooks, which is the limit; remove one")
    session.add(row := WebhookRow(expert_id=expert.id, url=body.url, secret=webhooks.new_secret()))
    session.commit()
    return Webhook(id=row.id, url=row.url, secret=row.secret)


@router.delete("/webhooks/{webhook_id}", status_code=204)
def remove_webhook(webhook_id: str, expert: Expert, session: Db) -> None:
    """What still waits for it is not sent."""
    row = session.get(WebhookRow, webhook_id) if webhook_id.isalnum() else None
    if row is None or row.expert_id != expert.id:
        raise NotFound(f"you have no webhook with the id {quoted(webhook_id)}")
    session.delete(row)
    session.commit()
