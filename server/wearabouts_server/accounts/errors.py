"""Refusals of access, which must read the same on the live path and on every other route."""

from wearabouts_messages.accounts import Role
from wearabouts_messages.errors import Forbidden, NotFound, quoted


def require_role(username: str, role: str, *allowed: Role) -> None:
    """Raise `Forbidden` unless the role is one of those allowed."""
    if role not in allowed:
        raise Forbidden(f"this needs the role {' or '.join(allowed)}, and {username} is {role}")


def no_such_patient(username: str) -> NotFound:
    """Return the error for a patient who does not exist or is someone else's."""
    return NotFound(f"you have no patient called {quoted(username)}")


def no_such_scenario(scenario_id: str) -> NotFound:
    """Return the error for a scenario that does not exist or is someone else's."""
    return NotFound(f"you have no scenario with the id {quoted(scenario_id)}")


def scenario_removed() -> NotFound:
    """Return the error for the caller's own scenario, once it has been removed."""
    return NotFound("this scenario was removed")
