"""What the live subject declares."""

from wearabouts_server.declarations import Subject
from wearabouts_server.live.routes import router

SUBJECT = Subject(router)
