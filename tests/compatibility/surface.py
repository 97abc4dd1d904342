"""The public surface, as lines of text. No line holds the name of an internal class, function or module.

To record a release, run this on its commit, and commit the file that it writes:

    python -m tests.compatibility.surface RELEASE
"""

import dis
import inspect
import re
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from types import UnionType
from typing import Union, get_args, get_origin

import msgspec
from starlette.responses import Response
from typer.main import get_command

import ldserver
from ldserver.cli.main import app
from ldserver.settings import Settings, environment_variable
from ldserver.web.app import ROUTES
from tests.compatibility.sample_requests import observed_lines, sample_server
from tests.compatibility.schemas import describe, json_schema, without_implied
from tests.support import ok

RELEASES = Path(__file__).with_name("releases")


def current_surface(data):
    """`data` is a new data folder, for the part that is read from a running server."""
    with sample_server(data) as repo:
        served = [*_operations(ok(repo.api.get("/openapi.json"))), *observed_lines(repo)]
    return {*_routes(), *served, *_commands("ldserver", get_command(app)), *_settings(), *_python_names()}


def _route_name(method, path):
    """A path parameter's name is not part of a URL. It counts only where the OpenAPI document gives it."""
    return f"route {re.sub(r'{[^}]*}', '{}', path)} {method.upper()}"


def _routes():
    for endpoint in ROUTES:
        name = _route_name(endpoint.method, endpoint.path)
        yield f"{name}: status {endpoint.status}"
        if endpoint.path.endswith(":rest}"):
            yield f"{name}: its last parameter may hold slashes"
        for part in ("query", "body"):
            if part in endpoint.hints:
                yield from describe(f"{name} {part}", json_schema(endpoint.hints[part]))
            elif part == "query" or endpoint.method != "GET":
                yield f"{name} {part}"  # So that a first required key is noticed.
        returned = endpoint.hints.get("return", Response)
        for kind in get_args(returned) if get_origin(returned) in (Union, UnionType) else [returned]:
            if not (inspect.isclass(kind) and issubclass(kind, Response)):
                yield from describe(f"{name} reply", json_schema(kind), is_input=False)


def _operations(openapi):
    for path, operations in openapi["paths"].items():
        for method, operation in operations.items():
            name = _route_name(method, path)
            yield f"{name}: operation id {operation['operationId']}"
            for position, parameter in enumerate(re.findall(r"{(\w+)}", path), 1):
                yield f"{name}: path parameter {position} is {parameter}"


def _commands(words, command):
    name = f"command {words}"
    yield name
    arguments = [item for item in command.params if item.param_type_name == "argument"]
    for parameter in command.params:
        if parameter in arguments:
            spellings = [f"argument {arguments.index(parameter) + 1}"]
        else:
            spellings = [*parameter.opts, *parameter.secondary_opts]
        subject = f"{name}.{spellings[0]}"
        yield f"{subject}: {'flag' if getattr(parameter, 'is_flag', False) else 'takes a value'}"
        yield from (f"{subject}: also {spelling}" for spelling in spellings[1:])
        if parameter.multiple or parameter.nargs == -1:
            yield f"{subject}: repeats"
        if parameter.envvar:
            yield f"{subject}: variable {parameter.envvar}"
        if parameter.required:
            yield f"{subject}: required"
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from _commands(f"{words} {word}", subcommand)


def _settings():
    yield "setting"
    for field in msgspec.structs.fields(Settings):
        name = f"setting.{field.name}"
        yield from describe(name, json_schema(field.type))
        yield f"{name}: variable {environment_variable(field.name)}"
        if field.required:
            yield f"{name}: required"


def _python_names():
    public = {name: getattr(ldserver, name) for name in ldserver.__all__}
    for name, item in public.items():
        subject = f"python {name}"
        yield from _signature(subject, item)
        if not inspect.isclass(item):
            continue
        for base in item.__mro__[1:-1]:
            if base in public.values() or base.__module__ == "builtins":
                yield f"{subject}: subclass of {base.__name__}"
        for attribute in _attributes(item):
            yield f"{subject}.{attribute}"
            if inspect.isfunction(method := getattr(item, attribute, None)):
                yield from _signature(f"{subject}.{attribute}", method)


def _attributes(cls):
    """Those that the class declares, and those that `__init__` assigns."""
    own = [base for base in cls.__mro__ if base.__module__.startswith("ldserver")]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    for constructor in (base.__init__ for base in own if inspect.isfunction(base.__init__)):
        names |= {step.argval for step in dis.get_instructions(constructor) if step.opname == "STORE_ATTR"}
    return [name for name in names if not name.startswith("_")]


def _is_required(parameter):
    is_variadic = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    return parameter.default is parameter.empty and not is_variadic


def _signature(name, function):
    yield f"{name}()"
    for position, parameter in enumerate(inspect.signature(function).parameters.values(), 1):
        if parameter.name == "self" or parameter.name.startswith("_"):
            continue
        subject = f"{name}().{'**' if parameter.kind is parameter.VAR_KEYWORD else parameter.name}"
        yield subject
        if parameter.kind <= parameter.POSITIONAL_OR_KEYWORD:
            yield f"{subject}: position {position}"
        if _is_required(parameter):
            yield f"{subject}: required"


if __name__ == "__main__":
    (release,) = sys.argv[1:]
    with TemporaryDirectory() as folder:
        lines = without_implied(current_surface(Path(folder) / "data"))
    (RELEASES / f"{release}.txt").write_text("\n".join(lines) + "\n")
