"""What the scenarios subject declares."""

from wearabouts_server.declarations import ExportedLines, NotExported, PatientRows, Subject
from wearabouts_server.scenarios.routes import router
from wearabouts_server.scenarios.tables import ScenarioRow, ScenarioVersionRow


def _version(row: ScenarioVersionRow) -> object:
    return {
        "id": row.scenario_id,
        "version": row.version,
        "created": row.created,
        "scenario": row.document,
    }


SUBJECT = Subject(
    router,
    rows=[
        PatientRows(ScenarioRow.patient_id, NotExported("its versions say all of it")),
        PatientRows(
            ScenarioVersionRow.scenario_id,
            ExportedLines("scenarios.jsonl", ScenarioVersionRow.created, _version),
        ),
    ],
)
