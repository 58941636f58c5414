"""What the reports subject declares."""

from sqlalchemy.orm import Session

from wearabouts_models.measures import DayLog
from wearabouts_server.declarations import ExportedLines, NotExported, PatientRows, Subject
from wearabouts_server.reports.routes import router
from wearabouts_server.reports.tables import CorrectionRow, DayRow, LoggerDayRow, PatientCheckRow


def _day(row: DayRow) -> object:
    return row.summary | row.outdoors | {"track": DayLog.from_bytes(row.log).track}


def _schedule_checks(session: Session, patient_id: int) -> None:
    session.add(PatientCheckRow(patient_id=patient_id))


SUBJECT = Subject(
    router,
    rows=[
        PatientRows(
            DayRow.patient_id, ExportedLines("days.jsonl", DayRow.date, _day, rows_at_once=10)
        ),
        PatientRows(
            CorrectionRow.patient_id, ExportedLines("corrections.jsonl", CorrectionRow.start)
        ),
        PatientRows(LoggerDayRow.patient_id, NotExported("it is exported as part of the days")),
        PatientRows(PatientCheckRow.patient_id, NotExported("it only schedules the server's work")),
    ],
    on_new_patient=_schedule_checks,
)
