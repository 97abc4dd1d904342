"""The forms of the editing page that act on files and folders."""

from collections.abc import Callable
from datetime import date
from urllib.parse import quote, urlencode

from msgspec import Struct
from starlette.responses import Response

from ldserver.model.errors import Invalid
from ldserver.services.files import files, folders
from ldserver.services.files.embargoes import AccessChange, set_published_access
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.forms import read_form, redirect_with_messages
from ldserver.web.framework.routing import Routes

routes = Routes()


class AccessForm(Struct):
    restricted: bool = False
    embargo: date | None = None
    version: int | None = None
    override: bool = False

    @property
    def access(self) -> AccessChange:
        return AccessChange(self.restricted, self.embargo, self.override)


@routes.add("POST", "/records/{record:id}/versions/{number:number}/access/{path:rest}")
def set_access_to_published_file(ctx: RequestContext, record: str, number: int, path: str) -> Response:
    set_published_access(ctx.repository, ctx.caller, record, number, path, read_form(ctx, AccessForm).access)
    return redirect_with_messages(
        ctx, f"/records/{record}/versions/{number}/file/{quote(path)}", "Access was changed."
    )


def file_actions(ctx: RequestContext, record: str, path: str) -> dict[str, Callable[[], Response]]:
    """Return the file actions by button value.

    `path` is the page's file or folder, or empty for the dataset.
    """
    who = (ctx.repository, ctx.caller, record)

    def redirect_to(place: str, *messages: str) -> Response:
        return redirect_with_messages(
            ctx, f"/records/{record}/edit" + (f"?{urlencode({'path': place})}" if place else ""), *messages
        )

    def inside(name: str) -> str:
        return f"{path}/{name}" if path else name

    def upload() -> Response:
        if not ctx.uploads:
            raise Invalid("Choose a file first.")
        is_replacement = bool(path) and not files.describe_file(*who, path).is_folder
        warnings = []
        for sent in ctx.uploads:
            warnings += files.upload(*who, path if is_replacement else inside(sent.name), sent.chunks())[1]
        return redirect_to(
            path,
            "The file was uploaded." if len(ctx.uploads) == 1 else f"{len(ctx.uploads)} files were uploaded.",
            *warnings,
        )

    def make_folder() -> Response:
        return redirect_to(
            folders.make_folder(*who, inside(ctx.form.get("folder", "").strip())).path,
            "The folder was made.",
        )

    def rename() -> Response:
        return redirect_to(
            folders.update_file(*who, path, new_path=ctx.form.get("new_path", "").strip())[0].path,
            "It was renamed.",
        )

    def set_access() -> Response:
        form = read_form(ctx, AccessForm)
        _, warnings = folders.update_file(*who, path, access=form.access, version=form.version)
        return redirect_to(path, "Access was changed, in published versions too.", *warnings)

    def remove() -> Response:
        removed = folders.remove_file(*who, path)
        return redirect_to(removed.folder, f"“{removed.name}” was removed.")

    return {
        "upload": upload,
        "make_folder": make_folder,
        "rename": rename,
        "set_access": set_access,
        "remove": remove,
    }
