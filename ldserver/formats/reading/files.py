"""Building a dataset's files and folders from the descriptions of its aggregated resources."""

import posixpath
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import count
from urllib.parse import unquote

from ldserver.formats.mapping.native import TITLE_PROPER_TERMS
from ldserver.formats.reading.access import conditions_text, stated_access
from ldserver.formats.reading.structure import DescribedResource, structural_predicates
from ldserver.model.files import Access, FileVersion, folders_of
from ldserver.model.iris import DCTERMS, ORE, RDF, SCHEMA, SPDX, is_web_url, local_name
from ldserver.model.profiles.adoption import TermHint
from ldserver.model.source_records import SourceFile
from ldserver.model.values import Node, Statement, Text, Value, text_of, values_of

_IMPLIED_TYPES = (ORE + "AggregatedResource", SCHEMA + "MediaObject", SCHEMA + "Collection")
_MEDIA_TYPE = re.compile(r"[\w.+-]+/[\w.+-]+(\s*;[ -~]*)?", re.A)
_DATAVERSE = "https://dataverse.org/schema/core#"
_MAX_NAME = 200
_MAX_FOLDER_DEPTH = 32


def read_file_entries(
    dataset: DescribedResource,
    nodes: Sequence[Node],
    hints: dict[str, TermHint],
    warnings: list[str],
    *,
    as_listed: bool = False,
) -> list[SourceFile]:
    """Return the files and folders that the nodes describe.

    Folders come from `hasPart`, which may hold links or identifiers, and from Dataverse's directory labels.
    With `as_listed`, a Dataverse file is read as it is listed, and not as it was deposited.
    """
    file_entries = [DescribedResource(node, _IMPLIED_TYPES) for node in nodes]
    for file_entry in () if as_listed else file_entries:
        _describe_as_deposited(file_entry)
    by_key = {key: file_entry for file_entry in file_entries for key in _keys(file_entry)}
    parents = _take_parts(dataset, file_entries, by_key)
    folders = {
        *parents.values(),
        *(item for item in file_entries if set(item.types) & set(structural_predicates().folder_types)),
    }
    paths = _paths(file_entries, parents, folders)
    result = []
    for file_entry in file_entries:
        file_entry.discard([ORE + "isAggregatedBy"], lambda value: text_of(value) == dataset.iri)
        restricted, conditions = _take_access(file_entry, paths[file_entry], warnings)
        file_version = None if file_entry in folders else _take_file_version(file_entry)
        _discard_path(file_entry, paths[file_entry])
        result.append(
            SourceFile(
                paths[file_entry],
                file_version,
                file_entry.remaining_statements(hints),
                file_entry.iri,
                restricted,
                conditions,
            )
        )
    return result


def _describe_as_deposited(file_entry: DescribedResource) -> None:
    """Make a Dataverse file's name, size and media type those of the bytes that its checksum is of.

    Dataverse lists an ingested table as the `.tab` file that it derived, but with the checksum of the original.
    Where it keeps the bytes is its own affair, and is left out.
    """
    file_entry.discard([_DATAVERSE + "storageIdentifier"], lambda value: True)
    statements, predicates = file_entry.statements, structural_predicates()
    if not values_of(statements, _DATAVERSE + "originalFileFormat", _DATAVERSE + "originalFileName"):
        return
    for original, terms, ingested in (
        ("originalFileName", predicates.file_name, "currentIngestedName"),
        ("originalFileSize", predicates.size, "ingestedFileSize"),
        ("originalFileFormat", predicates.media_type, "ingestedFileFormat"),
    ):
        stated = file_entry.take([_DATAVERSE + original], text_of)
        # Where the original's size is not stated, the size is unknown.
        if (stated or terms is predicates.size) and (listed := file_entry.take(terms, text_of)):
            statements.append(Statement(_DATAVERSE + ingested, Text(listed)))
        if stated:
            statements.append(Statement(terms[0], Text(stated)))


def _take_access(file_entry: DescribedResource, path: str, warnings: list[str]) -> tuple[bool, Access]:
    """Return whether a file is flagged as restricted, and its other conditions.

    Consume what the server states itself, which would go stale when access changes.
    """
    conditions = stated_access(file_entry.statements, f"“{path}”", warnings)
    restricted = file_entry.take(structural_predicates().restricted, _boolean) or (
        file_entry.take(structural_predicates().free, _boolean) is False and conditions.restricted
    )
    if conditions.embargo:
        file_entry.discard([DCTERMS + "available"], lambda value: text_of(value) == str(conditions.embargo))
    file_entry.discard(
        [SCHEMA + "conditionsOfAccess"], lambda value: text_of(value) == conditions_text(conditions)
    )
    return restricted, conditions


def _keys(file_entry: DescribedResource) -> list[str]:
    identifiers = values_of(file_entry.statements, *structural_predicates().identifier, RDF + "value")
    return [key for key in (*map(text_of, identifiers), file_entry.iri) if key]


def _take_parts(
    dataset: DescribedResource,
    file_entries: Sequence[DescribedResource],
    by_key: dict[str, DescribedResource],
) -> dict[DescribedResource, DescribedResource]:
    """Consume the `hasPart` statements, and return the parent folder of each file or folder.

    A second parent, or one that would form a cycle, stays as a plain statement.
    """
    parents: dict[DescribedResource, DescribedResource] = {}
    for folder in file_entries:

        def claim(value: Value, folder: DescribedResource = folder) -> bool:
            part = by_key.get(text_of(value))
            lineage = _lineage(folder, parents)
            if part is None or part in parents or part in lineage or len(lineage) > _MAX_FOLDER_DEPTH:
                return False
            parents[part] = folder
            return True

        if not values_of(folder.statements, *structural_predicates().size, *structural_predicates().checksum):
            folder.discard(structural_predicates().parts, claim)
    dataset.discard(structural_predicates().parts, lambda value: text_of(value) in by_key)
    return parents


def _lineage(
    file_entry: DescribedResource, parents: dict[DescribedResource, DescribedResource]
) -> list[DescribedResource]:
    """Return a file or folder, followed by the folders above it."""
    lineage = [file_entry]
    while lineage[-1] in parents:
        lineage.append(parents[lineage[-1]])
    return lineage


def _paths(
    file_entries: Sequence[DescribedResource],
    parents: dict[DescribedResource, DescribedResource],
    folders: set[DescribedResource],
) -> dict[DescribedResource, str]:
    """Give each file and folder a unique path."""
    paths: dict[DescribedResource, str] = {}
    taken: set[str] = set()
    numbers: defaultdict[str, Iterator[int]] = defaultdict(lambda: count(2))
    wanted = {file_entry: _own_path(file_entry) for file_entry in file_entries}
    implied = {
        folder
        for file_entry in file_entries
        if file_entry not in parents
        for folder in folders_of(wanted[file_entry])
    }
    for file_entry in sorted(
        file_entries, key=lambda item: (item not in folders, len(_lineage(item, parents)))
    ):
        path = wanted[file_entry]
        if file_entry in parents:
            path = f"{paths[parents[file_entry]]}/{path.rpartition('/')[2]}"
        paths[file_entry] = _free_path(
            path, numbers[path], taken, set() if file_entry in folders else implied
        )
        taken.add(paths[file_entry])
    return paths


def free_paths(wanted: Sequence[str]) -> list[str]:
    """Return a path for each file that is neither another file's nor a folder's."""
    folders = {folder for path in wanted for folder in folders_of(path)}
    numbers: defaultdict[str, Iterator[int]] = defaultdict(lambda: count(2))
    taken: set[str] = set()
    paths = []
    for path in wanted:
        paths.append(_free_path(path, numbers[path], taken, folders))
        taken.add(paths[-1])
    return paths


def _free_path(path: str, numbers: Iterator[int], *taken: set[str]) -> str:
    """Return the path, with the next of `numbers` that makes it free if it is taken."""
    stem, suffix = posixpath.splitext(path)
    while any(path in paths for paths in taken):
        path = f"{stem} ({next(numbers)}){suffix}"
    return path


def _own_path(file_entry: DescribedResource) -> str:
    node = Node(file_entry.iri, tuple(file_entry.statements))
    name = node.text(*structural_predicates().file_name) or unquote(node.text(RDF + "value") or "")
    if not name:
        title = node.text(*TITLE_PROPER_TERMS)
        name = (
            title.replace("/", "-")
            if title
            else local_name(node.text(*structural_predicates().identifier) or node.iri or "")
        )
        name = name.rpartition("/")[2]
    directory = clean_path(node.text(*structural_predicates().directory) or "")
    name = clean_path(name) or "unnamed"
    return name if not directory or name.startswith(directory + "/") else f"{directory}/{name}"


def clean_path(text: str) -> str:
    """Return the closest valid path that stays inside a dataset."""
    text = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", unicodedata.normalize("NFC", text))
    segments = (segment.strip()[:_MAX_NAME] for segment in re.split(r"[/\\]", text))
    return "/".join(segment for segment in segments if segment not in ("", ".", ".."))


def _discard_path(file_entry: DescribedResource, path: str) -> None:
    """Remove the statements that only repeat the path. A name that had to be changed stays as a statement."""
    folder, _, name = path.rpartition("/")
    terms = (*structural_predicates().file_name, *structural_predicates().identifier, RDF + "value")
    file_entry.discard(terms, lambda value: text_of(value) in (name, path))
    file_entry.discard(structural_predicates().directory, lambda value: text_of(value) == folder)


def _take_file_version(file_entry: DescribedResource) -> FileVersion:
    """Consume the statements about a file's size, media type, checksums and URL."""
    checksums: dict[str, str] = {}

    def new_checksum(value: Value, term: str | None = None) -> bool:
        found = _checksum(Text(text_of(value), datatype=term) if term else value)
        return found is not None and checksums.setdefault(*found) == found[1]

    file_entry.discard(structural_predicates().checksum, new_checksum)
    for term in (SCHEMA + "sha256", "http://mlcommons.org/croissant/md5"):  # The term names the algorithm.
        file_entry.discard([term], partial(new_checksum, term=term))
    url = file_entry.take(
        structural_predicates().download, lambda value: text_of(value) if is_web_url(text_of(value)) else None
    )
    return FileVersion(
        size=file_entry.take(structural_predicates().size, _size),
        media_type=file_entry.take(structural_predicates().media_type, _media_type),
        checksums=checksums,
        url=url or (file_entry.iri if file_entry.iri and is_web_url(file_entry.iri) else None),
    )


def _checksum(value: Value) -> tuple[str, str] | None:
    """Return a checksum's algorithm and digest.

    Dataverse names the algorithm in the datatype, and SPDX in a field.
    """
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
