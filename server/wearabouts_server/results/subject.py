"""What the results subject declares."""

from wearabouts_messages.window import WINDOW_S, signal_fields
from wearabouts_server.declarations import ExportedLines, NotExported, PatientRows, Subject
from wearabouts_server.results.routes import router
from wearabouts_server.results.tables import ObservationRow, ResultRow, UnansweredRow, WindowRow


def _window(row: WindowRow) -> object:
    return {"sequence": row.sequence, "start": row.start, **signal_fields(row.arrays(), WINDOW_S)}


SUBJECT = Subject(
    router,
    rows=[
        PatientRows(
            ResultRow.patient_id, ExportedLines("results.jsonl", ResultRow.start), many=True
        ),
        PatientRows(
            WindowRow.scenario_id,
            ExportedLines("windows.jsonl", WindowRow.start, _window),
            signal_time=WindowRow.start,
            many=True,
        ),
        PatientRows(
            ObservationRow.scenario_id,
            ExportedLines("observations.jsonl", ObservationRow.time, lambda row: row.body),
            signal_time=ObservationRow.time,
            many=True,
        ),
        PatientRows(UnansweredRow.scenario_id, NotExported("it only marks results"), many=True),
    ],
)
