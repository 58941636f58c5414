"""What the subject of loggers' files declares."""

from wearabouts_server.declarations import ExportedLines, PatientRows, Subject
from wearabouts_server.logger_files import store, tasks
from wearabouts_server.logger_files.routes import router
from wearabouts_server.logger_files.tables import LoggerFileRow

SUBJECT = Subject(
    router,
    rows=[
        PatientRows(
            LoggerFileRow.patient_id, ExportedLines("logger_files.jsonl", LoggerFileRow.created)
        )
    ],
    tasks={store.PREVIEW: tasks.preview_file, store.ADD: tasks.add_file},
    patient_folders=[store.FOLDER],
)
