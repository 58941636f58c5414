"""The public surface as lines of text, each a promise to programs that use it.

`python -m tests.compatibility.surface` adds the new lines to the snapshots. It removes none.
A line that ends in `is required` is a demand instead: it may go, but may not be added later.
"""

import inspect
import json
import tempfile
from enum import Enum, EnumType
from importlib import import_module
from pathlib import Path

import typer
from pydantic import BaseModel

from wearabouts.cli import app
from wearabouts_server import Settings, create_app

FOLDER = Path(__file__).with_name("snapshots")
DEMAND = " is required"
PACKAGES = ("messages", "models", "sensors", "server", "expert", "models.events", "models.measures")
PACKAGES += ("models.activity", "models.bayes", "models.context", "models.evaluation")
PACKAGES += ("models.features", "models.fusion")
_WORDING = ("title", "description", "examples", "summary")


def openapi():
    with tempfile.TemporaryDirectory() as folder:
        made = create_app(Settings(data_dir=folder, admin_password="for a moment"))
        made.state.runtime.close()
    document = made.openapi()
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            yield (route := f"{method.upper()} {path}")
            for parameter in operation.get("parameters", ()):
                name = f"{route}: {parameter['in']} {parameter['name']}"
                yield f"{name} {_shape(parameter['schema'])}"
                yield from [name + DEMAND] * parameter["required"]
            for kind, body in operation.get("requestBody", {}).get("content", {}).items():
                yield f"{route}: takes {kind} {_shape(body)}"
            for status, reply in operation["responses"].items():
                for kind, body in reply.get("content", {"nothing": {}}).items():
                    if status.startswith("2"):
                        yield f"{route}: gives {status} {kind} {_shape(body)}"
    for name, schema in document["components"]["schemas"].items():
        yield name
        yield from (f"{name}: may be {value}" for value in schema.get("enum", ()))
        yield from (f"{name}: {n} {_shape(own)}" for n, own in schema.get("properties", {}).items())
        is_request = schema.get("additionalProperties") is False
        for field in schema.get("required", ()):
            yield f"{name}: {field}{DEMAND if is_request else ' is always there'}"


def _shape(schema):
    def plain(part):
        if isinstance(part, dict):
            return {key: plain(value) for key, value in part.items() if key not in _WORDING}
        return list(map(plain, part)) if isinstance(part, list) else part

    return json.dumps(plain(schema), sort_keys=True).replace("#/components/schemas/", "")


def python():
    for package in map(import_module, ("wearabouts", *(f"wearabouts_{n}" for n in PACKAGES))):
        for name in package.__all__:
            yield from _facts(f"{package.__name__}.{name}", getattr(package, name))


def _facts(name, thing):
    yield name
    if inspect.isfunction(thing) or inspect.ismethod(thing):
        yield from _parameters(name, thing)
    elif inspect.isclass(thing):
        ours = [c for c in thing.__mro__ if c.__module__.startswith("wearabouts")]
        yield from (f"{name}: is a {base.__name__}" for base in ours[1:])
        if issubclass(thing, BaseModel):
            for field, info in thing.model_fields.items():
                yield f"{name}: field {field}"
                yield from [f"{name}: field {field}{DEMAND}"] * info.is_required()
        elif not issubclass(thing, Enum | Exception):
            yield from _parameters(name, thing)
        members = {m for c in ours for m in vars(c) if not m.startswith(("_", "model_config"))}
        for member in members - {"model_post_init"}:
            value = getattr(thing, member, None)
            yield from _facts(f"{name}.{member}", None if inspect.isclass(value) else value)


def _parameters(name, function):
    for place, (key, given) in enumerate(inspect.signature(function).parameters.items()):
        if key != "self":
            by_place = given.kind is not given.KEYWORD_ONLY
            yield f"{name}: takes {key}" + f" in place {place}" * by_place
            if given.default is given.empty and "VAR" not in given.kind.name:
                yield f"{name}: {key}{DEMAND}"


def commands(command=None, name="wearabouts"):
    command = command or typer.main.get_command(app)
    yield name
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for parameter in command.params:
        is_argument = parameter in arguments
        spellings = [*parameter.opts, *parameter.secondary_opts]
        for spelling in (
            [f"argument {arguments.index(parameter) + 1}"] if is_argument else spellings
        ):
            yield f"{name}: {spelling}"
            if isinstance(kind := parameter.type_descriptor.annotation, EnumType):
                yield from (f"{name}: {spelling} {choice.value}" for choice in kind)
            yield from [f"{name}: {spelling}{DEMAND}"] * parameter.required
    for own_name, own in getattr(command, "commands", {}).items():
        yield from commands(own, f"{name} {own_name}")


SURFACES = {"openapi": openapi, "python": python, "commands": commands}


def recorded(kind):
    path = FOLDER / f"{kind}.txt"
    return set(path.read_text().splitlines()) if path.exists() else set()


def breaks(before, now):
    gone = {line for line in before - now if not line.endswith(DEMAND)}
    demands = {line for line in now - before if line.endswith(DEMAND)}
    return sorted(gone | {line for line in demands if line.partition(": ")[0] in before})


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for kind, surface in SURFACES.items():
        before, now = recorded(kind), set(surface())
        if broken := breaks(before, now):
            raise SystemExit("These would break programs:\n" + "\n".join(broken))
        (FOLDER / f"{kind}.txt").write_text("".join(f"{line}\n" for line in sorted(now)))
