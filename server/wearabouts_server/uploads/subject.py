"""What the uploads subject declares."""

from wearabouts_server.declarations import Subject
from wearabouts_server.uploads.routes import router
from wearabouts_server.uploads.tasks import import_upload

SUBJECT = Subject(router, tasks={"import": import_upload})
