"""What the phones subject declares."""

from wearabouts_server.declarations import NotExported, PatientRows, Subject
from wearabouts_server.phones.routes import router
from wearabouts_server.phones.tables import PhoneRow, PushRow

SUBJECT = Subject(
    router,
    rows=[
        PatientRows(PhoneRow.scenario_id, NotExported("it is the hash of a secret"), tokens=True),
        PatientRows(
            PushRow.phone_id,
            NotExported("its samples are exported as windows"),
            signal_time=PushRow.received,
        ),
    ],
)
