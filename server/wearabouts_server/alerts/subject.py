"""What the alerts subject declares."""

from wearabouts_server.alerts.routes import router
from wearabouts_server.alerts.tables import AlertRow, DeliveryRow, WebhookRow
from wearabouts_server.declarations import (
    ExportedLines,
    NotExported,
    OtherRows,
    PatientRows,
    Subject,
)

SUBJECT = Subject(
    router,
    rows=[
        PatientRows(AlertRow.patient_id, ExportedLines("alerts.jsonl", AlertRow.time)),
        PatientRows(DeliveryRow.alert_id, NotExported("it is about the expert's webhook")),
        OtherRows(WebhookRow, "it is an expert's"),
    ],
)
