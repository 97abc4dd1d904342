"""The `ldserver account` commands."""

from typing import Annotated

import typer

from ldserver.cli.connection import DataOption, connect
from ldserver.cli.output import messages, results

commands = typer.Typer(help="Manage accounts.", no_args_is_help=True)


@commands.command()
def add(
    user: str,
    name: Annotated[str, typer.Option(help="Their full name.")],
    email: str | None = None,
    administrator: Annotated[bool, typer.Option("--administrator")] = False,
    data: DataOption = None,
) -> None:
    """Create an account, and print the link with which its owner chooses a password."""
    with connect(data) as api:
        api.call(
            "POST",
            "/accounts",
            json={"id": user, "name": name, "email": email, "administrator": administrator},
        )
    reset(user, data)


@commands.command()
def reset(user: str, data: DataOption = None) -> None:
    """Print a link with which someone chooses a new password."""
    with connect(data) as api:
        results.print(api.call("POST", f"/accounts/{user}/reset")["url"])
    messages.print("The link works once, for two hours.")
