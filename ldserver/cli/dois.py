"""The `ldserver dois` commands."""

import typer

from ldserver.cli.connection import DataOption, connect
from ldserver.cli.output import results
from ldserver.settings import load_settings
from ldserver.store.data_folder import require_repository

commands = typer.Typer(help="Manage the DOIs that this repository registers.", no_args_is_help=True)


@commands.command()
def resend(data: DataOption = None) -> None:
    """Send every DOI to DataCite again, as is needed after the base URL has changed."""
    require_repository(load_settings(data=data).data)
    with connect(data) as api:
        reply = api.call("POST", "/dois/resend")
    results.print(f"DOIs queued: {reply['queued']:,}. They will lead to {reply['base_url']}.")
    results.print("The server sends them while it runs. /admin/deliveries lists those that wait or fail.")
