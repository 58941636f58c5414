"""What the training subject declares."""

import zlib

from wearabouts_server.declarations import (
    ExportedFiles,
    ExportedLines,
    NotExported,
    PatientRows,
    Subject,
)
from wearabouts_server.training.routes import router
from wearabouts_server.training.tables import ModelRow, PriorRow, UploadRow
from wearabouts_server.training.tasks import train_scenario


def _model_file(row: ModelRow) -> tuple[str, bytes]:
    return f"models/{row.scenario_id}-{row.version}.model", row.content


SUBJECT = Subject(
    router,
    rows=[
        PatientRows(
            UploadRow.patient_id,
            ExportedLines(
                "training.jsonl",
                UploadRow.id,
                lambda row: zlib.decompress(row.body),
                rows_at_once=1,
            ),
        ),
        PatientRows(
            ModelRow.scenario_id,
            ExportedFiles(ModelRow.version, ~ModelRow.withdrawn & ModelRow.has_file, _model_file),
        ),
        PatientRows(PriorRow.scenario_id, NotExported("it is made from other people's data")),
    ],
    tasks={"train": train_scenario},
)
