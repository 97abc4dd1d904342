"""Clowder's routes for files and datasets."""

from typing import Any

from starlette.responses import Response

from ldserver.formats.bundled import crosswalk
from ldserver.model.errors import Invalid, NotFound
from ldserver.model.records import DATASET, Member, Record
from ldserver.model.summary import summarise
from ldserver.services import clowder, files, policy
from ldserver.services.policy import Action
from ldserver.web.call import Call
from ldserver.web.clowder.common import V1, V2, client
from ldserver.web.responses import file_response
from ldserver.web.routing import Routes

routes = Routes()


def _file(call: Call, key: str) -> tuple[str, Member, int]:
    target = clowder.find_target(call.repository.database, client(call), Action.VIEW, key)
    if target.member is None:
        raise NotFound(f"There is no file “{key}”.")
    return target.record.id, target.member, target.version or len(target.member.versions)


def _file_info(record: str, file: Member, version: int) -> dict[str, Any]:
    """Describe a file with the keys of both API versions.

    `filepath` is left out, because pyclowder would read that path on its own disk.
    """
    file_version = file.versions[version - 1]
    return {
        "id": clowder.file_id(record, file),
        "filename": file.name,
        "name": file.name,
        "content-type": file_version.media_type,
        "size": str(file_version.size or 0),
        "bytes": file_version.size,
        "date-created": file_version.added,
        "authorId": file_version.added_by,
        "status": "PROCESSED",
        "dataset_id": record,
        "version_num": version,
    }


@routes.add("GET", V1 + "/files/{key:id}")
@routes.add("GET", V1 + "/files/{key:id}/blob")
@routes.add("GET", V2 + "/files/{key:id}")
def download(call: Call, key: str) -> Response:
    """Clowder: a file's bytes."""
    _, file, version = _file(call, key)
    return file_response(files.download_of(call.repository, file.name, file.versions[version - 1]))


@routes.add("GET", V1 + "/files/{key:id}/metadata")
@routes.add("GET", V2 + "/files/{key:id}/summary")
def file_facts(call: Call, key: str) -> dict[str, Any]:
    """Clowder: a file's name, type and size."""
    return _file_info(*_file(call, key))


@routes.add("GET", V1 + "/datasets/{key:id}")
@routes.add("GET", V2 + "/datasets/{key:id}")
def dataset_facts(call: Call, key: str) -> dict[str, Any]:
    """Clowder: a dataset's name and description."""
    record = _dataset(call, key)
    summary = summarise(
        [entry.statement for entry in call.repository.database.entries(record.id, DATASET)], crosswalk()
    )
    described = {"name": summary.heading, "description": "\n\n".join(summary.descriptions)}
    return {"id": record.id, **described, "created": record.created, "spaces": record.spaces}


@routes.add("GET", V1 + "/datasets/{key:id}/files")
def list_files(call: Call, key: str) -> list[dict[str, Any]]:
    """Clowder: all of a dataset's files."""
    record = _dataset(call, key)
    file_entries = sorted(call.repository.database.members(record.id), key=lambda file: file.path)
    return [_file_info(record.id, file, len(file.versions)) for file in file_entries if not file.is_folder]


@routes.add("GET", V2 + "/datasets/{key:id}/files")
def list_files_v2(call: Call, key: str) -> dict[str, Any]:
    """Clowder: all of a dataset's files."""
    return {"data": list_files(call, key)}


@routes.add("POST", V1 + "/uploadToDataset/{key:id}", takes_bytes=True)
@routes.add("POST", V2 + "/datasets/{key:id}/files", takes_bytes=True)
def upload(call: Call, key: str) -> dict[str, str]:
    """Clowder: upload a file, as a multipart form."""
    caller = client(call)
    policy.record_for(call.repository.database, caller, Action.EDIT, key)  # Check before reading the upload.
    if not call.uploads:
        raise Invalid("The form has no file.")
    file_entries = [
        files.upload(call.repository, caller, key, sent.name, sent.chunks()) for sent in call.uploads
    ]
    return {"id": clowder.file_id(key, file_entries[0])}


def _dataset(call: Call, key: str) -> Record:
    return policy.record_for(call.repository.database, client(call), Action.VIEW, key)
