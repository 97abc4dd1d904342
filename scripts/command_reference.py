"""Writes docs/commands.md from the Typer application: `.venv/bin/python scripts/command_reference.py`."""

from collections.abc import Iterator
from pathlib import Path

import typer.main
from typer.core import TyperArgument, TyperCommand, TyperGroup, TyperOption

from ldserver.cli.main import app
from ldserver.settings import Settings, environment_variable

PAGE = Path(__file__).resolve().parent.parent / "docs" / "commands.md"

INTRODUCTION = """\
# Commands

<!-- Generated from the commands' help. To update it, run `.venv/bin/python scripts/command_reference.py`. -->

In a checkout, `ldserver` is `.venv/bin/ldserver`. Every command takes `--help`.

A flag overrides the environment variable shown beside it. Commands that open a repository also read the other
[settings](operations.md#settings), so give them the same variables as the server.
"""

Parameter = TyperArgument | TyperOption


def reference() -> str:
    commands = dict(_walk("ldserver", typer.main.get_command(app)))
    contents = ["| Command | Does |", "|---|---|"]
    for name, command in commands.items():
        summary = _help(command).split(". ")[0].removesuffix(".")
        contents.append(_row(f"[`{name}`](#{name.replace(' ', '-')})", summary))
    sections = [_section(name, command) for name, command in commands.items()]
    return "\n".join([INTRODUCTION, *contents, "", *sections])


def _walk(name: str, command: TyperCommand | TyperGroup) -> Iterator[tuple[str, TyperCommand]]:
    """Every command that can be run, under its full name, in alphabetical order."""
    if isinstance(command, TyperGroup):
        for word, child in sorted(command.commands.items()):
            yield from _walk(f"{name} {word}", child)
    else:
        yield name, command


def _section(name: str, command: TyperCommand) -> str:
    lines = [f"## {name}", "", _help(command), "", "```console", _usage(name, command), "```", ""]
    if command.params:
        lines += ["| Argument or flag | Meaning | Default | Variable |", "|---|---|---|---|"]
        lines += [
            _row(f"`{_spelling(item)}`", _meaning(item), _default(item), _variable(item))
            for item in command.params
        ]
        lines.append("")
    return "\n".join(lines)


def _usage(name: str, command: TyperCommand) -> str:
    options = [item for item in command.params if isinstance(item, TyperOption)]
    arguments = [item for item in command.params if isinstance(item, TyperArgument)]
    words = [name, *(_spelling(item) for item in options if item.required)]
    if not all(item.required for item in options):
        words.append("[FLAGS]")
    words += [_spelling(item) if item.required else f"[{_spelling(item)}]" for item in arguments]
    return " ".join(words)


def _spelling(parameter: Parameter) -> str:
    placeholder = parameter.metavar or parameter.name.upper()
    if isinstance(parameter, TyperArgument):
        return placeholder
    flags = ", ".join([*parameter.opts, *parameter.secondary_opts])
    return flags if parameter.is_flag else f"{flags} {placeholder}"


def _meaning(parameter: Parameter) -> str:
    return f"{_help(parameter)} Repeatable.".strip() if parameter.multiple else _help(parameter)


def _default(parameter: Parameter) -> str:
    if parameter.required:
        return "Required"
    if isinstance(parameter.show_default, str):
        return f"`{parameter.show_default}`"
    if parameter.default is None or parameter.default is False:
        return ""
    return f"`{parameter.default}`"


def _variable(parameter: Parameter) -> str:
    """A flag named after a setting overrides that setting, which is otherwise read from the environment."""
    if isinstance(parameter, TyperOption) and parameter.name in Settings.__struct_fields__:
        return f"`{environment_variable(parameter.name)}`"
    return f"`{parameter.envvar}`" if parameter.envvar else ""


def _help(item: TyperCommand | Parameter) -> str:
    return " ".join((item.help or "").split())


def _row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


if __name__ == "__main__":
    PAGE.write_text(reference())
