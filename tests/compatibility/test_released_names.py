"""What could be imported from the release's libraries can still be imported from the same place."""

import ast
from importlib import import_module

import pytest

pytestmark = pytest.mark.parametrize(
    "package", ["wearabouts_messages", "wearabouts_models", "wearabouts_sensors"]
)


def modules_of(packages, package):
    """Yield each module's name, whether it is an `__init__`, and its top-level statements."""
    for path in sorted((packages / package).rglob("*.py")):
        name = ".".join(path.relative_to(packages).with_suffix("").parts)
        yield (
            name.removesuffix(".__init__"),
            path.stem == "__init__",
            ast.parse(path.read_text()).body,
        )


def exported_names(packages, package):
    """Return (module, name) for each exported class and function, both where it was defined and
    in each `__init__` that exported it."""
    modules = list(modules_of(packages, package))
    defined = {
        (module, statement.name)
        for module, _, body in modules
        for statement in body
        if isinstance(statement, ast.ClassDef | ast.FunctionDef) and statement.name[0] != "_"
    }
    inits = {module: body for module, is_init, body in modules if is_init}
    exported = {(module, name) for module, name in defined if module in inits}
    for module, body in inits.items():
        for statement in body:
            if isinstance(statement, ast.ImportFrom):
                for alias in statement.names:
                    if (statement.module, alias.name) in defined:
                        exported |= {(statement.module, alias.name), (module, alias.name)}
    return exported


def imports(module):
    try:
        return import_module(module)
    except ModuleNotFoundError:
        return None


def test_every_module_still_imports(released_packages, package):
    modules = [module for module, _, _ in modules_of(released_packages, package)]
    assert len(modules) > 20
    assert [module for module in modules if not imports(module)] == []


def test_every_exported_class_and_function_is_still_where_it_was(released_packages, package):
    names = sorted(exported_names(released_packages, package))
    assert len(names) > 20
    lost = [(module, name) for module, name in names if not hasattr(imports(module), name)]
    assert lost == []
