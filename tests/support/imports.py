"""Making zips and workbooks, and reading what an import or a batch stored."""

import io
import time
import zipfile

import openpyxl

from tests.support import ok


def file_entries(repo, record, folder=""):
    """Every file and folder of a working copy, by path."""
    found = {}
    for item in ok(repo.api.get(f"/records/{record}/files", params={"folder": folder, "size": 1000}))[
        "files"
    ]:
        found[item["path"]] = item
        found |= file_entries(repo, record, item["path"]) if item["folder"] else {}
    return found


def said(repo, record, path=None):
    """A resource's values, by the name of their term."""
    found = {}
    for entry in repo.entries(record, path=path or ""):
        found.setdefault(entry["name"], []).append(entry["value"])
    return found


def rows(repo, data, space, **options):
    """What each record of an import says."""
    reply = ok(repo.send(data, space, publish=False, **options))
    return [said(repo, record["id"]) for record in reply["records"]]


def zipped(files, compression=zipfile.ZIP_DEFLATED):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", compression) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return output.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, lines in sheets.items():
        sheet = book.create_sheet(title)
        for line in lines:
            sheet.append(line)
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def finished(repo, batch):
    deadline = time.monotonic() + 120
    while batch["state"] in ("waiting", "running") and time.monotonic() < deadline:
        time.sleep(0.05)
        batch = ok(repo.api.get(f"/batches/{batch['id']}"))
    return batch


def zip_of(folder):
    return zipped(
        {
            str(path.relative_to(folder.parent)): path.read_bytes()
            for path in folder.rglob("*")
            if path.is_file()
        }
    )


def download(repo, record, path):
    return repo.api.get(f"/records/{record}/files/{path}").content
