"""The one name of a model that is not a file. It is quick to import."""

from pathlib import Path

from wearabouts_messages import InvalidInput

STARTER = "starter"


def is_starter(path: Path) -> bool:
    """Return whether this means the model that ships with us. A file of that name wins."""
    return str(path) == STARTER and not path.is_file()


def refuse_starter(path: Path | None, use: str) -> None:
    """Raise `InvalidInput` if this is the starter, saying that it cannot be used in this way."""
    if path and is_starter(path):
        raise InvalidInput(f"the starter names postures and has no Bayesian network to {use}")
