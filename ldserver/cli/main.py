import sys

import typer

from ldserver.cli import accounts, bulk, profiles, resolve
from ldserver.cli.importing import import_files
from ldserver.cli.output import complain
from ldserver.cli.serve import serve
from ldserver.model.errors import Problem

app = typer.Typer(
    help="A research data repository and linked-data server.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command("serve")(serve)
app.command("import")(import_files)
app.add_typer(accounts.commands, name="account")
for _module in (resolve, profiles, bulk):
    app.add_typer(_module.commands)


def main() -> None:
    try:
        app(prog_name="ldserver")
    except Problem as problem:
        complain(problem.detail)
        sys.exit(1)
    except PermissionError as error:
        complain(f"{error.filename}: {error.strerror}")
        sys.exit(1)
