"""Refusals of access, which must read the same on the live path and on every other route."""

from wearabouts_messages.accounts import Role
from wearabouts_messages.errors import Forbidden, NotFound, quoted


def require_role(username: str, role: str, *allowed: Role) -> None:
    if role not in allowed:
        raise Forbidden(f"this needs the role {' or '.join(allowed)}, and {username} is {role}")


def no_such_patient(username: str) -> NotFound:
    return NotFound(f"you have no patient called {quoted(username)}")


def no_such_scenario(scenario_id: str) -> NotFound:
    return NotFound(f"you have no scenario with the id {quoted(scenario_id)}")


def scenario_removed() -> NotFound:
    return NotFound("this scenario was removed")
