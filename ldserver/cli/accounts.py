"""The `ldserver account` commands."""

from typing import Annotated

import typer

from ldserver.cli.connection import DataOption, UserArgument, connect, path_segment
from ldserver.cli.output import messages, results

commands = typer.Typer(help="Manage accounts.", no_args_is_help=True)


@commands.command()
def add(
    user: UserArgument,
    name: Annotated[str, typer.Option(help="Their full name.")],
    email: Annotated[str | None, typer.Option(help="Their e-mail address.")] = None,
    administrator: Annotated[
        bool, typer.Option("--administrator", help="Let them administer the site.")
    ] = False,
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
def reset(user: UserArgument, data: DataOption = None) -> None:
    """Print a link with which someone chooses a new password."""
    with connect(data) as api:
        results.print(api.call("POST", f"/accounts/{path_segment(user)}/reset")["url"])
    messages.print("The link works once, for two hours.")
