"""The `ldserver profile` commands."""

import re
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from ldserver.cli.connection import DataOption, connect, ensure_space, path_segment
from ldserver.cli.output import print_error, results, warn
from ldserver.client.api import ApiError
from ldserver.formats.profile_registry import FORMATS
from ldserver.model.accounts import check_handle

commands = typer.Typer()
profile = typer.Typer(help="Shape, exchange and release a space's terms.", no_args_is_help=True)
commands.add_typer(profile, name="profile")

SpaceOption = Annotated[str, typer.Option(help="The space whose profile it is.", metavar="SLUG")]
ConfirmOption = Annotated[
    int | None, typer.Option(help="The number of values that may be removed or made public.", metavar="N")
]
LanguageOption = Annotated[
    str | None,
    typer.Option(
        help="The language of the labels, such as fr, if the file does not name one.", metavar="TAG"
    ),
]
IdArgument = Annotated[str, typer.Argument(metavar="ID", help="A released profile, as `list` shows it.")]


@profile.command("import")
def import_definitions(
    files: Annotated[
        list[Path],
        typer.Argument(
            help="The files that define or translate terms.", metavar="FILE...", show_default=False
        ),
    ],
    space: SpaceOption,
    language: LanguageOption = None,
    encoding: Annotated[str | None, typer.Option(help="For files that are not UTF-8 and do not say.")] = None,
    confirm: ConfirmOption = None,
    data: DataOption = None,
) -> None:
    """Import Dataverse blocks and translations, Clowder definitions or imeji profiles. It creates the space."""
    failed = False
    with connect(data) as api:
        ensure_space(api, space)
        for path in sorted(
            files, key=lambda path: path.suffix == ".properties"
        ):  # Blocks before translations.
            options = {"language": language or _language_of(path), "encoding": encoding, "confirm": confirm}
            try:
                reply = api.call(
                    "POST", _path(space, "/import"), json=None, content=path.read_bytes(), **options
                )
            except (OSError, ApiError) as error:
                print_error(f"{path}: {error.strerror if isinstance(error, OSError) else error}")
                failed = True
                continue
            results.print(f"{reply['terms']:,} terms, {reply['choices']:,} choices  {path}")
            for warning in reply["warnings"]:
                warn(f"{path}: {warning}")
    if failed:
        raise typer.Exit(1)


@profile.command("choices")
def import_choices(
    term: Annotated[str, typer.Argument(help="The term's name.")],
    file: Annotated[
        Path | None, typer.Argument(help="A SKOS vocabulary or a JSON list.", exists=True, dir_okay=False)
    ] = None,
    *,
    space: SpaceOption,
    language: LanguageOption = None,
    data: DataOption = None,
) -> None:
    """Take a term's choices from a SKOS vocabulary or a JSON list. With no file, fetch its list again."""
    action, content = ("import", file.read_bytes()) if file else ("refresh", None)
    reply = _call(
        data,
        "POST",
        _path(space, f"/terms/{path_segment(term)}/choices/{action}"),
        content=content,
        language=language,
    )
    results.print(f"{reply['term']['choice_count']:,} choices")


@profile.command("export")
def export_profile(
    space: SpaceOption,
    format: Annotated[str, typer.Option(help=f"One of {', '.join(item.key for item in FORMATS)}.")] = "tsv",
    block: Annotated[str | None, typer.Option(help="Only this block.")] = None,
    data: DataOption = None,
) -> None:
    """Write the profile in force to standard output."""
    with connect(data) as api:
        sys.stdout.buffer.write(api.send("GET", _path(space, "/export"), format=format, block=block).content)


@profile.command("show")
def show_profile(space: SpaceOption, data: DataOption = None) -> None:
    """List the terms in force: name, type, label and URI, separated by tabs."""
    for term in _call(data, "GET", _path(space))["terms"]:
        name = f"{term['parent']}/{term['name']}" if term["parent"] else term["name"]
        print(name, term["type"], " ".join(term["label"].split()), term["uri"], sep="\t")


@profile.command("list")
def list_profiles(
    page: Annotated[int, typer.Option(help="Which page of the list to print.")] = 1, data: DataOption = None
) -> None:
    """List the released profiles, a thousand to a page."""
    with connect(data) as api:
        for item in api.call("GET", "/profiles", page=page, size=1000)["profiles"]:
            results.print(f"{item['id']}  version {item['version']}  {item['title']}")


@profile.command("release")
def release_profile(space: SpaceOption, confirm: ConfirmOption = None, data: DataOption = None) -> None:
    """Release the profile, or its next version, and print its address."""
    results.print(_call(data, "POST", _path(space, "/release"), confirm=confirm)["uri"])


@profile.command("withdraw")
def withdraw_profile(
    space: SpaceOption,
    comment: Annotated[str, typer.Option(help="Why. Its users see this.")],
    data: DataOption = None,
) -> None:
    """Withdraw a released profile. Its users keep it."""
    _call(data, "POST", _path(space, "/withdraw"), json={"comment": comment})


@profile.command("follow")
def follow_profile(
    profile_id: IdArgument,
    space: SpaceOption,
    stop: Annotated[bool, typer.Option("--stop", help="Stop following it.")] = False,
    confirm: ConfirmOption = None,
    data: DataOption = None,
) -> None:
    """Use a released profile, read-only, beside the space's own terms."""
    reply = _call(
        data,
        "DELETE" if stop else "PUT",
        _path(space, f"/follows/{path_segment(profile_id)}"),
        confirm=confirm,
    )
    results.print(f"{len(reply['terms']):,} terms in force")


@profile.command("copy")
def copy_profile(
    profile_id: IdArgument, space: SpaceOption, confirm: ConfirmOption = None, data: DataOption = None
) -> None:
    """Copy the terms of a released profile, as a template."""
    reply = _call(data, "POST", _path(space, "/copy"), json={"profile": profile_id}, confirm=confirm)
    results.print(f"{reply['terms']:,} terms, {reply['choices']:,} choices")


def _path(slug: str, rest: str = "") -> str:
    return f"/spaces/{check_handle(slug, 'slug')}/profile{rest}"


def _call(data: Path | None, method: str, path: str, **options: Any) -> Any:
    with connect(data) as api:
        reply = api.call(method, path, **options)
    for warning in reply["warnings"]:
        warn(warning)
    return reply


def _language_of(path: Path) -> str | None:
    """Return the language in a translation's file name.

    Java names French `citation_fr.properties`, and English `citation.properties`.
    """
    if path.suffix != ".properties":
        return None
    match = re.search(r"_([a-z]{2}(?:_[A-Z]{2})?)$", path.stem)
    return match[1] if match else "en"
