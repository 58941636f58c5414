"""The Wearabouts server."""

from wearabouts_server.app import create_app
from wearabouts_server.serving import Server
from wearabouts_server.settings import Settings

__all__ = ["Server", "Settings", "create_app"]
