"""Named plug-ins. A part joins by being registered in a file of the registry's package."""

import pkgutil
from collections.abc import Iterator
from importlib import import_module
from typing import Generic, TypeVar

from wearabouts_messages.errors import InvalidInput, quoted, suggestion

Part = TypeVar("Part")


class Registry(Generic[Part]):
    """The parts of one kind. Every module of `package` is imported on first use."""

    def __init__(self, kind: str, package: str) -> None:
        self._kind = kind
        self._package = package
        self._parts: dict[str, Part] = {}
        self._loaded = False

    def add(self, name: str, part: Part) -> None:
        """Register a part under a name that is not yet taken."""
        if name in self._parts:
            raise ValueError(f"there is already a {self._kind} called {name!r}")
        self._parts[name] = part

    def __getitem__(self, name: str) -> Part:
        if name not in self:
            raise InvalidInput(f"unknown {self._kind} {quoted(name)}; {suggestion(name, self)}")
        return self._parts[name]

    def __contains__(self, name: str) -> bool:
        self._load()
        return name in self._parts

    def __iter__(self) -> Iterator[str]:
        self._load()
        return iter(sorted(self._parts))

    def _load(self) -> None:
        if not self._loaded:
            for module in pkgutil.iter_modules(import_module(self._package).__path__):
                import_module(f"{self._package}.{module.name}")
            self._loaded = True
