"""The forms of the editing page that act on files and folders."""

from collections.abc import Callable
from datetime import date
from urllib.parse import urlencode

from msgspec import Struct
from starlette.responses import Response

from ldserver.model.errors import Invalid
from ldserver.services import arranging, files
from ldserver.web.call import Call
from ldserver.web.forms import done, read_form


class Access(Struct):
    restricted: bool = False
    embargo: date | None = None


def file_actions(call: Call, record: str, path: str) -> dict[str, Callable[[], Response]]:
    """Return the file actions by button value.

    `path` is the page's file or folder, or empty for the dataset.
    """
    who = (call.repository, call.caller, record)

    def redirect_to(place: str, message: str) -> Response:
        return done(
            call, f"/records/{record}/edit" + (f"?{urlencode({'path': place})}" if place else ""), message
        )

    def inside(name: str) -> str:
        return f"{path}/{name}" if path else name

    def upload() -> Response:
        if not call.uploads:
            raise Invalid("Choose a file first.")
        is_replacement = bool(path) and not files.describe_member(*who, path).is_folder
        for sent in call.uploads:
            files.upload(*who, path if is_replacement else inside(sent.name), sent.chunks())
        return redirect_to(
            path,
            "The file was uploaded."
            if len(call.uploads) == 1
            else f"{len(call.uploads)} files were uploaded.",
        )

    def make_folder() -> Response:
        return redirect_to(
            arranging.make_folder(*who, inside(call.form.get("folder", "").strip())).path,
            "The folder was made.",
        )

    def rename() -> Response:
        return redirect_to(
            arranging.change_member(*who, path, new_path=call.form.get("new_path", "").strip()).path,
            "It was renamed.",
        )

    def set_access() -> Response:
        access = read_form(call, Access)
        arranging.change_member(*who, path, restricted=access.restricted, embargo=access.embargo)
        return redirect_to(path, "Access was changed, in published versions too.")

    def remove() -> Response:
        removed = arranging.remove_member(*who, path)
        return redirect_to(removed.folder, f"“{removed.name}” was removed.")

    return {
        "upload": upload,
        "make_folder": make_folder,
        "rename": rename,
        "set_access": set_access,
        "remove": remove,
    }
