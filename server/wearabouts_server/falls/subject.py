"""What the falls subject declares."""

from wearabouts_server.declarations import ExportedLines, NotExported, PatientRows, Subject
from wearabouts_server.falls.routes import router
from wearabouts_server.falls.tables import FallRow, FallWatchRow, SuspectedFallRow


def _columns(row: FallRow | FallWatchRow) -> object:
    names = (column.name for column in row.__table__.columns)
    return {name: getattr(row, name) for name in names if name not in ("patient_id", "folded")}


SUBJECT = Subject(
    router,
    rows=[
        PatientRows(FallRow.patient_id, ExportedLines("falls.jsonl", FallRow.time, _columns)),
        PatientRows(
            FallWatchRow.patient_id, ExportedLines("fall_watch.jsonl", FallWatchRow.time, _columns)
        ),
        PatientRows(SuspectedFallRow.scenario_id, NotExported("it lasts for seconds")),
    ],
)
