"""What the exports subject declares."""

from wearabouts_server.declarations import Subject
from wearabouts_server.exports.routes import router

SUBJECT = Subject(router)
