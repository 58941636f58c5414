"""Keep the names that a release had importable after they have moved.

Each package lists its own in `aliases.py`. Nothing is imported until someone asks for it.
"""

import sys
from collections.abc import Mapping, Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pkgutil import resolve_name
from types import ModuleType


def keep_old_names(
    modules: Mapping[str, str], names: Mapping[str, Mapping[str, str]] | None = None
) -> None:
    """Make old names lead to the new ones. Call it before any module in `names` is imported.

    `modules` gives the new name of each module or package that has moved. `names` gives, for a
    module as it is called today, the new name of each thing that it once had, in one of 3 forms:

        "Old": "New"                    renamed within the module
        "old": "package.module:new"     moved to another module
        "Class.old": "new"              an attribute or method of a class, as it is called today
    """
    sys.meta_path.insert(0, _Finder(modules, names or {}))


class _Finder(MetaPathFinder):
    def __init__(self, modules: Mapping[str, str], names: Mapping[str, Mapping[str, str]]) -> None:
        self._modules, self._names = modules, names

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, last = name.rpartition(".")
        if name in self._modules:
            return ModuleSpec(name, _MovedModule(self._modules[name]))
        if package in self._modules:
            return ModuleSpec(name, _MovedModule(f"{self._modules[package]}.{last}"))
        if name in self._names and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _WithOldNames(name, spec.origin, self._names[name])
            return spec
        return None


class _MovedModule(Loader):
    def __init__(self, new_name: str) -> None:
        self._new_name = new_name

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(self._new_name)


class _WithOldNames(SourceFileLoader):
    def __init__(self, name: str, path: str, new_names: Mapping[str, str]) -> None:
        super().__init__(name, path)
        self._new_names = new_names

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        moved = {}
        for old, new in self._new_names.items():
            owner, _, attribute = old.rpartition(".")
            if ":" in new:
                moved[old] = new
            elif owner:
                setattr(getattr(module, owner), attribute, _forwarding_to(new))
            else:
                setattr(module, old, getattr(module, new))
                if new in getattr(module, "__all__", ()):
                    module.__all__.append(old)

        def find_moved(name: str) -> object:
            if name not in moved:
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            return resolve_name(moved[name])

        if moved:  # only when asked for, since the new module may import this one
            vars(module)["__getattr__"] = find_moved


def _forwarding_to(name: str) -> property:
    return property(lambda self: getattr(self, name), lambda self, to: setattr(self, name, to))
