"""The one family of errors that users see, the same in Python, over HTTP and in a terminal."""

from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, ClassVar

_MOST_PROBLEMS_SHOWN = 3
_MOST_CHOICES_SHOWN = 12
_LONGEST_QUOTE = 60


class WearaboutsError(Exception):
    """A refusal whose message names the cause. `code` is stable; the wording is not."""

    code: ClassVar[str] = "error"
    http_status: ClassVar[int] = 500


class InvalidInput(WearaboutsError):
    """A file, argument or request cannot be used as it is."""

    code = "invalid_input"
    http_status = 422


class TooLittleData(InvalidInput):
    """There is not enough data to train on, classify or measure."""

    code = "too_little_data"


class TooLarge(InvalidInput):
    """A file or request is over a limit of size."""

    code = "too_large"
    http_status = 413


class NotLoggedIn(WearaboutsError):
    """There is no valid login, or the username or password is wrong."""

    code = "not_logged_in"
    http_status = 401


class Forbidden(WearaboutsError):
    """The user may not do this."""

    code = "forbidden"
    http_status = 403


class NotFound(WearaboutsError):
    """There is no such thing, or none that this user may see."""

    code = "not_found"
    http_status = 404


class Conflict(WearaboutsError):
    """The request does not fit the present state, such as a name that is taken."""

    code = "conflict"
    http_status = 409


class NotTrained(Conflict):
    """The scenario has no model yet."""

    code = "not_trained"


class ServerUnavailable(WearaboutsError):
    """The server gave no answer, or a passing failure. The same request may be sent again."""

    code = "server_unavailable"
    http_status = 503
    retry_after_s = 5


class ServerFailed(ServerUnavailable):
    """The server met an error of its own, which the same request may well meet again."""


class TooManyRequests(ServerUnavailable):
    """A rate limit was reached. Try again after `retry_after_s`."""

    code = "too_many_requests"
    http_status = 429

    def __init__(self, message: str, retry_after_s: int = 1) -> None:
        super().__init__(message)
        self.retry_after_s = retry_after_s


def error_for(code: str, message: str) -> WearaboutsError:
    """Rebuild the error that a server reported."""
    kinds = [WearaboutsError]
    for kind in kinds:
        if kind.code == code:
            return kind(message)
        kinds.extend(kind.__subclasses__())
    return WearaboutsError(message)


def quoted(text: object) -> str:
    """Return users' text for a message: escaped, and short enough to read."""
    text = str(text)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def suggestion(wrong: str, choices: Iterable[str]) -> str:
    """Return the fix for a mistyped name: the nearest choice, or else the choices."""
    choices = list(choices)
    if close := get_close_matches(wrong[:200], choices, n=1):
        return f"did you mean {close[0]!r}?"
    more = ", ..." if len(choices) > _MOST_CHOICES_SHOWN else ""
    return f"choose from: {', '.join(choices[:_MOST_CHOICES_SHOWN]) or '(none)'}{more}"


def describe_problems(problems: Sequence[Mapping[str, Any]]) -> str:
    """Return pydantic's errors as one line that gives each place and what is wrong there."""
    parts = []
    for problem in problems[:_MOST_PROBLEMS_SHOWN]:
        place = "".join(
            f"[{step}]" if isinstance(step, int) else f".{quoted(step)[1:-1]}"
            for step in problem["loc"]
            if step != "[key]"
        ).lstrip(".")
        what = problem["msg"].removeprefix("Value error, ")
        parts.append(f"{place}: {what}" if place else what)
    if len(problems) > _MOST_PROBLEMS_SHOWN:
        parts.append(f"and {len(problems) - _MOST_PROBLEMS_SHOWN} more")
    return "; ".join(parts)
