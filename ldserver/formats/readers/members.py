"""Files and folders from the descriptions of aggregated resources."""

import posixpath
import re
import unicodedata
from collections.abc import Sequence
from functools import partial
from urllib.parse import unquote

from ldserver.formats.bundled import crosswalk
from ldserver.formats.readers.structure import Description, structure
from ldserver.model.adoption import Hint
from ldserver.model.drafts import first_free
from ldserver.model.iris import ORE, RDF, SCHEMA, SPDX, is_web_url, local_name
from ldserver.model.publications import IncomingMember
from ldserver.model.records import Content, folders_of
from ldserver.model.values import Node, Text, Value, text_of, values_of

_IMPLIED_TYPES = (ORE + "AggregatedResource", SCHEMA + "MediaObject", SCHEMA + "Collection")
_MEDIA_TYPE = re.compile(r"[\w.+-]+/[\w.+-]+(\s*;[ -~]*)?", re.A)
_MAX_NAME = 200
_MAX_FOLDER_DEPTH = 32


def read_members(dataset: Description, nodes: Sequence[Node], hints: dict[str, Hint]) -> list[IncomingMember]:
    """Folders come from `hasPart`, whether it holds links or identifiers, and from Dataverse's directory labels."""
    members = [Description(node, _IMPLIED_TYPES) for node in nodes]
    by_key = {key: member for member in members for key in _keys(member)}
    parents = _take_parts(dataset, members, by_key)
    folders = {
        *parents.values(),
        *(item for item in members if set(item.types) & set(structure().folder_types)),
    }
    paths = _paths(members, parents, folders)
    result = []
    for member in members:
        member.discard([ORE + "isAggregatedBy"], lambda value: text_of(value) == dataset.iri)
        restricted = (
            member.take(structure().restricted, _boolean) or member.take(structure().free, _boolean) is False
        )
        content = None if member in folders else _take_content(member)
        _discard_path(member, paths[member])
        result.append(IncomingMember(paths[member], content, member.rest(hints), member.iri, restricted))
    return result


def _keys(member: Description) -> list[str]:
    identifiers = values_of(member.statements, *structure().identifier, RDF + "value")
    return [key for key in (*map(text_of, identifiers), member.iri) if key]


def _take_parts(
    dataset: Description, members: Sequence[Description], by_key: dict[str, Description]
) -> dict[Description, Description]:
    """Each member's folder. A second folder, or one that would close a loop, stays as a plain statement."""
    parents: dict[Description, Description] = {}
    for folder in members:

        def claim(value: Value, folder: Description = folder) -> bool:
            part = by_key.get(text_of(value))
            line = _line(folder, parents)
            if part is None or part in parents or part in line or len(line) > _MAX_FOLDER_DEPTH:
                return False
            parents[part] = folder
            return True

        if not values_of(folder.statements, *structure().size, *structure().checksum):
            folder.discard(structure().parts, claim)
    dataset.discard(structure().parts, lambda value: text_of(value) in by_key)
    return parents


def _line(member: Description, parents: dict[Description, Description]) -> list[Description]:
    """A member and the folders above it."""
    line = [member]
    while line[-1] in parents:
        line.append(parents[line[-1]])
    return line


def _paths(
    members: Sequence[Description], parents: dict[Description, Description], folders: set[Description]
) -> dict[Description, str]:
    paths: dict[Description, str] = {}
    taken: set[str] = set()
    wanted = {member: _own_path(member) for member in members}
    implied = {folder for member in members if member not in parents for folder in folders_of(wanted[member])}
    for member in sorted(members, key=lambda item: (item not in folders, len(_line(item, parents)))):
        path = wanted[member]
        if member in parents:
            path = f"{paths[parents[member]]}/{path.rpartition('/')[2]}"
        paths[member] = _free_path(path, taken, set() if member in folders else implied)
        taken.add(paths[member])
    return paths


def _free_path(path: str, *taken: set[str]) -> str:
    stem, suffix = posixpath.splitext(path)
    return first_free(
        [path], lambda n: f"{stem} ({n}){suffix}", lambda text: any(text in paths for paths in taken)
    )


def _own_path(member: Description) -> str:
    node = Node(member.iri, tuple(member.statements))
    name = node.text(*structure().file_name) or unquote(node.text(RDF + "value") or "")
    if not name:
        title = node.text(*crosswalk().title)
        name = (
            title.replace("/", "-")
            if title
            else local_name(node.text(*structure().identifier) or node.iri or "")
        )
        name = name.rpartition("/")[2]
    directory = clean_path(node.text(*structure().directory) or "")
    name = clean_path(name) or "unnamed"
    return name if not directory or name.startswith(directory + "/") else f"{directory}/{name}"


def clean_path(text: str) -> str:
    """The nearest path that stays inside a dataset."""
    text = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", unicodedata.normalize("NFC", text))
    segments = (segment.strip()[:_MAX_NAME] for segment in re.split(r"[/\\]", text))
    return "/".join(segment for segment in segments if segment not in ("", ".", ".."))


def _discard_path(member: Description, path: str) -> None:
    """A name that had to be changed stays as a statement."""
    folder, _, name = path.rpartition("/")
    terms = (*structure().file_name, *structure().identifier, RDF + "value")
    member.discard(terms, lambda value: text_of(value) in (name, path))
    member.discard(structure().directory, lambda value: text_of(value) == folder)


def _take_content(member: Description) -> Content:
    checksums: dict[str, str] = {}

    def new_checksum(value: Value, term: str | None = None) -> bool:
        found = _checksum(Text(text_of(value), datatype=term) if term else value)
        return found is not None and checksums.setdefault(*found) == found[1]

    member.discard(structure().checksum, new_checksum)
    for term in (SCHEMA + "sha256", "http://mlcommons.org/croissant/md5"):  # The term names the algorithm.
        member.discard([term], partial(new_checksum, term=term))
    url = member.take(
        structure().download, lambda value: text_of(value) if is_web_url(text_of(value)) else None
    )
    return Content(
        size=member.take(structure().size, _size),
        media_type=member.take(structure().media_type, _media_type),
        checksums=checksums,
        url=url or (member.iri if member.iri and is_web_url(member.iri) else None),
    )


def _checksum(value: Value) -> tuple[str, str] | None:
    """Dataverse names the algorithm in the datatype, and SPDX in a field."""
    if isinstance(value, Text):
        named, digest = value.datatype, value.text
    else:
        named, digest = (
            value.text(SPDX + "algorithm", SPDX + "checksumAlgorithm"),
            value.text(SPDX + "checksumValue") or "",
        )
    algorithm = re.search(r"(md5|sha1|sha256|sha512)$", (named or "").lower().replace("-", ""))
    return (algorithm[1], digest) if algorithm and re.fullmatch(r"[0-9a-fA-F]+", digest) else None


def _size(value: Value) -> int | None:
    return int(text_of(value)) if re.fullmatch(r"\s*[0-9]{1,15}\s*", text_of(value)) else None


def _media_type(value: Value) -> str | None:
    return text_of(value).strip() if _MEDIA_TYPE.fullmatch(text_of(value).strip()) else None


def _boolean(value: Value) -> bool | None:
    return {"true": True, "false": False}.get(text_of(value).strip().lower())
