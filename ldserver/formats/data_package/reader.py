"""Reader of `datapackage.json`, versions 1 and 2."""

from collections.abc import Iterator
from typing import Any
from urllib.parse import unquote

from msgspec.structs import replace

from ldserver.formats.mapping.kinds import CONTRIBUTOR_TYPES
from ldserver.formats.reading.from_metadata import (
    agent,
    left_out,
    licence,
    linked_file,
    source_record,
    source_statements,
    web_url,
)
from ldserver.formats.reading.json_object import JsonObject
from ldserver.formats.reading.source import InputFile
from ldserver.formats.syntax.json_parser import as_list
from ldserver.model.dates import read_date
from ldserver.model.metadata.dataset import (
    Agent,
    DatasetMetadata,
    Date,
    Description,
    Organisation,
    Relation,
    ResourceType,
    Subject,
    Title,
    Variable,
)
from ldserver.model.metadata.identifiers import typed_identifier
from ldserver.model.source_records import SourceFile, SourceRecord

_FORMAT = "datapackage"
_CKAN_KEYS = {"metadata_created", "num_resources", "license_id"}
"""A dataset of CKAN's has `resources` too."""


def read(source: InputFile) -> list[SourceRecord]:
    if not _is_package(source.json):
        return []
    data = JsonObject(source.json)
    data.skip("$schema", "profile")
    code, homepage, name = data.identifier("id"), data.identifier("homepage"), data.text("name")
    creators, contributors, publisher = _agents(data)
    described = _common_parts(data)
    if described.titles:
        data.note("name", name)
    metadata = replace(
        described,
        identifier=code if code and code.url else None,
        titles=described.titles or ((Title(name),) if name else ()),
        creators=creators,
        contributors=contributors,
        publisher=publisher,
        version=data.text("version"),
        resource_type=ResourceType("Dataset"),
        subjects=tuple(map(Subject, data.texts("keywords"))),
        dates=tuple(Date("Created", read_date(text) or text) for text in data.texts("created")),
        other_identifiers=(code,) if code and not code.url else (),
        relations=(*described.relations, *([Relation("IsDescribedBy", homepage)] if homepage else [])),
    )
    files = [file for item in data.objects("resources") for file in _files(item)]
    record = source_record(_FORMAT, metadata, data.rest(), files, data.warnings)
    if code and not code.value.isdecimal():
        record.key = f"{_FORMAT}:{code.text}"
    elif homepage and name:
        record.key = f"{_FORMAT}:{homepage.text} {name}"
    return [record]


def _is_package(data: Any) -> bool:
    if not isinstance(data, dict) or _CKAN_KEYS & data.keys():
        return False
    resources = (item for item in as_list(data.get("resources")) if isinstance(item, dict))
    names_profile = "datapackage" in f"{data.get('$schema')} {data.get('profile')}".replace("-", "")
    return names_profile or any(item.keys() & {"path", "data", "url"} for item in resources)


def _common_parts(data: JsonObject) -> DatasetMetadata:
    """Read what both a package and a resource may have."""
    licences = [
        *map(licence, data.texts("license")),
        *(
            licence(item.text("name", "id"), item.text("path", "url"), item.text("title"))
            for item in data.objects("licenses")
        ),
    ]
    return DatasetMetadata(
        titles=tuple(map(Title, data.texts("title"))),
        descriptions=tuple(map(Description, data.texts("description"))),
        relations=tuple(_sources(data)),
        licences=tuple(filter(None, licences)),
    )


def _sources(data: JsonObject) -> Iterator[Relation]:
    for item in data.objects("sources"):
        item.label, path = item.text("title", "name"), item.text("path", "web")
        identifier = typed_identifier(web_url(path) or "")
        if not identifier:
            item.note("path", path)
        if item.label or identifier:
            yield Relation("IsDerivedFrom", identifier, item.label)


def _agents(data: JsonObject) -> tuple[tuple[Agent, ...], tuple[Agent, ...], Organisation | None]:
    """Return the creators, the contributors and the publisher. Only a stated role makes a creator."""
    creators, contributors, publisher = [], [Agent(name) for name in data.texts("contributors")], None
    for item in data.objects("contributors"):
        path = item.identifier("path")
        if path and path.scheme in ("URL", None):  # A home page identifies nobody: colleagues share one.
            item.note("path", path.text)
            path = None
        found = agent(
            item.text("title", "name"),
            given=item.text("givenName"),
            family=item.text("familyName"),
            identifiers=[path],
            affiliations=map(Organisation, item.texts("organization")),
        )
        if found is None:
            continue
        item.label = found.name
        for role in [*item.texts("role"), *item.texts("roles")] or ["contributor"]:
            if role.lower() in ("author", "creator"):
                creators.append(found)
            elif role.lower() == "publisher" and publisher is None:
                publisher = Organisation(found.name, path)
            else:
                kind = "ContactPerson" if role in ("maintainer", "contact") else CONTRIBUTOR_TYPES.find(role)
                contributors.append(replace(found, role=kind))
                if kind is None and role != "contributor":
                    item.note("roles", role)
    return tuple(creators), tuple(contributors), publisher


def _files(item: JsonObject) -> Iterator[SourceFile]:
    """A resource with several paths is one table in parts, and its size and hash are those of the whole."""
    paths = item.texts("path") or item.texts("url")
    if item.take("data") is not None:
        item.warnings.append(left_out("The inline data of a resource is not a file"))
    if not paths:
        return
    is_whole = len(paths) == 1
    size, checksum = (item.text("bytes"), item.text("hash")) if is_whole else (None, None)
    media_type = item.text("mediatype")
    metadata = replace(_common_parts(item), variables=tuple(_variables(item.child("schema"))))
    item.skip("$schema", "profile")
    statements = source_statements(_FORMAT, metadata, item.rest())
    for position, path in enumerate(paths):
        name = unquote(path.partition("?")[0].rstrip("/").rpartition("/")[2]) if web_url(path) else path
        file = linked_file(name, path, item.warnings, size=size, checksum=checksum, media_type=media_type)
        file.statements = [] if position else statements
        yield file
    item.clear()


def _variables(schema: JsonObject) -> Iterator[Variable]:
    for field in schema.objects("fields"):
        field.label = field.text("name")
        if field.label:
            yield Variable(field.label, field.text("unit"))
