"""What the readers of formats with no URIs of their own share: from `DatasetMetadata` to a `SourceRecord`."""

import hashlib
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from msgspec.structs import replace

from ldserver.formats.licences import known_licence
from ldserver.formats.mapping.statements import to_statements
from ldserver.formats.rdf import plain_json
from ldserver.formats.reading.access import stated_access
from ldserver.formats.reading.contact_details import with_private_contacts
from ldserver.formats.reading.files import clean_path, free_paths
from ldserver.model.dates import read_date
from ldserver.model.files import FileVersion
from ldserver.model.iris import is_web_url, local_iri, repair_iri
from ldserver.model.messages import Message
from ldserver.model.metadata.dataset import Agent, AgentKind, DatasetMetadata, Organisation, Rights
from ldserver.model.metadata.identifiers import TypedIdentifier
from ldserver.model.source_records import SourceFile, SourceRecord
from ldserver.model.values import Statement

_CHECKSUM = re.compile(r"(?:(md5|sha1|sha256|sha512):)?([0-9a-f]+)")


def source_record(
    format_name: str,
    metadata: DatasetMetadata,
    rest: Mapping[str, Any],
    files: Sequence[SourceFile] = (),
    warnings: Sequence[str] = (),
) -> SourceRecord:
    """`rest` is what the source says that `metadata` has no room for."""
    statements = source_statements(format_name, replace(metadata, published=None), rest)
    for file, path in zip(files, free_paths([file.path for file in files]), strict=True):
        file.path = path
    record = SourceRecord(
        statements,
        list(files),
        identifier=metadata.identifier.text if metadata.identifier else None,
        issued=metadata.published,
        warnings=list(warnings),
    )
    record.access = stated_access(statements, "the dataset", record.warnings)
    return with_private_contacts(record)


def source_statements(
    format_name: str, metadata: DatasetMetadata, rest: Mapping[str, Any]
) -> list[Statement]:
    others = plain_json.statements(rest, partial(local_iri, "terms", format_name))
    return list(dict.fromkeys([*to_statements(metadata), *others]))


def linked_file(
    name: str | None,
    url: str | None,
    warnings: list[str],
    *,
    size: str | None = None,
    checksum: str | None = None,
    media_type: str | None = None,
) -> SourceFile:
    """`checksum` is `algorithm:digest`, or an MD5 digest alone."""
    checksums = {}
    match = _CHECKSUM.fullmatch((checksum or "").lower())
    if match and len(match[2]) == 2 * hashlib.new(match[1] or "md5", usedforsecurity=False).digest_size:
        checksums[match[1] or "md5"] = match[2]
    elif checksum:
        warnings.append(left_out(f"The checksum “{checksum[:200]}” is not MD5, SHA-1, SHA-256 or SHA-512"))
    is_size = re.fullmatch(r"[0-9]{1,15}", size or "")
    if size and not is_size:
        warnings.append(left_out(f"The size “{size[:200]}” is not a number of bytes"))
    version = FileVersion(
        size=int(is_size[0]) if is_size else None,
        media_type=media_type if re.fullmatch(r"[\w.+-]+/[\w.+-]+", media_type or "", re.A) else None,
        checksums=checksums,
        url=web_url(url),
    )
    return SourceFile(clean_path(name or "") or "unnamed", version)


def left_out(cause: str) -> Message:
    return Message(f"{cause}, so it was left out.", code="left_out")


def publication_date(text: str | None, warnings: list[str]) -> str | None:
    """Return the year, month or day that a text gives. Of a range, it is the start."""
    if not text:
        return None
    is_range = re.fullmatch(r"\d{4}[\d-]*/\d{4}[\d-]*", text)
    day = read_date(text.partition("/")[0] if is_range else text)
    if day is None:
        warnings.append(left_out(f"The date of publication “{text[:80]}” is no clear date"))
    return day


def web_url(text: str | None) -> str | None:
    url = repair_iri(text) if text else None
    return url if url and is_web_url(url) else None


def agent(
    name: str | None,
    kind: AgentKind | None = None,
    *,
    given: str | None = None,
    family: str | None = None,
    identifiers: Iterable[TypedIdentifier | None] = (),
    affiliations: Iterable[Organisation] = (),
    role: str | None = None,
) -> Agent | None:
    """Return None if the source gives neither a name nor an identifier."""
    known = tuple(filter(None, identifiers))
    name = name or ", ".join(filter(None, (family, given))) or next((item.text for item in known), None)
    if not name:
        return None
    kind = kind or ("person" if given or family else None)
    return Agent(name, kind, given, family, known, tuple(affiliations), role)


def licence(code: str | None, url: str | None = None, title: str | None = None) -> Rights | None:
    """Return a well-known licence in its canonical form, and any other as it was stated."""
    if known := known_licence(code, url, None if code or url else title):
        return known
    uri = web_url(url)
    text = title or code or (None if uri else url)
    return (
        Rights(text, uri, identifier=TypedIdentifier(code) if code and title else None)
        if text or uri
        else None
    )
