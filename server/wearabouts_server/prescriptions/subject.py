"""What the prescriptions subject declares."""

from wearabouts_server.declarations import Subject
from wearabouts_server.prescriptions.routes import router

SUBJECT = Subject(router)
