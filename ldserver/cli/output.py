"""Terminal output: results go to standard output, and everything else to standard error.

Users' text is never read as markup.
"""

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress, SpinnerColumn

results = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
messages = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)


def warn(text: str) -> None:
    messages.print(f"warning: {text}", style="yellow")


def print_error(text: str) -> None:
    messages.print(f"error: {text}", style="red")


def progress() -> Progress:
    """Return a progress bar that is shown only on a terminal."""
    columns = (SpinnerColumn(), *Progress.get_default_columns(), MofNCompleteColumn())
    return Progress(
        *columns,
        console=messages,
        transient=True,
        disable=not messages.is_terminal,
        redirect_stdout=results.is_terminal,
    )
