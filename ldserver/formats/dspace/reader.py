"""Reader of DSpace's Simple Archive Format: a folder for each item, with `dublin_core.xml` and `contents`."""

import posixpath
import re
from collections.abc import Iterator
from itertools import filterfalse
from xml.etree.ElementTree import Element

from ldserver.formats.rdf.graph import language_tag
from ldserver.formats.reading.assembly import assemble_publication
from ldserver.formats.reading.files import clean_path
from ldserver.formats.reading.source import InputFile
from ldserver.formats.sheets.columns import column_uri
from ldserver.formats.sheets.dspace_fields import PRIVATE_FIELD, field_uris
from ldserver.formats.syntax.encoding import decode
from ldserver.formats.syntax.zip_archive import Archive
from ldserver.model.errors import Unreadable
from ldserver.model.files import Access, FileVersion, folders_of
from ldserver.model.identifiers import parse_identifier
from ldserver.model.iris import DCTERMS, repair_iri
from ldserver.model.messages import Message
from ldserver.model.profiles.adoption import TermHint
from ldserver.model.profiles.terms import DESCRIPTION, KEYWORD, LICENSE, TITLE, label_from_name
from ldserver.model.source_records import SourceFile, SourceRecord
from ldserver.model.values import Node, Statement, Text, text_of, values_of

_DESCRIPTOR = "dublin_core.xml"
_METADATA = re.compile(r"dublin_core\.xml|metadata_[^/]*\.xml")
_LISTS = ("contents", "handle", "collections", "relationships")
_PROSE = (TITLE, DESCRIPTION, KEYWORD, DCTERMS + "alternative")
"""The terms whose language is kept. DSpace tags names, dates and codes with its default language too."""
_REGISTERED = re.compile(r"-r\s+-s\s+\d+\s+-f\s+(.*)")
"""A line of `contents` for a file that DSpace keeps where it found it."""
_OPEN = re.compile(
    r"^(open|public|free|unrestricted)( access)?\W*$|openaccess$|c_abf2$|embargo|c_f1cf$", re.I
)
"""An open access right, or an embargo, which has an end of its own."""
_ANYONE_READS = re.compile(r"-r\s*'?Anonymous'?")


def find_items(archive: Archive) -> dict[str, dict[str, str]]:
    """Map each item's folder to its files: their paths in the item, and in the zip. Empty for any other zip."""
    candidates = (path for path in archive.paths if posixpath.basename(path) == _DESCRIPTOR)
    folders = {posixpath.dirname(path) for path in candidates if _xml(archive, path).tag == "dublin_core"}
    items: dict[str, dict[str, str]] = {}
    for path in sorted(archive.paths) if folders else ():
        if (folder := next((item for item in ("", *folders_of(path)) if item in folders), None)) is not None:
            items.setdefault(folder, {})[path.removeprefix(folder + "/")] = path
    return items


def read_item(archive: Archive, paths: dict[str, str]) -> tuple[SourceRecord, dict[str, str]]:
    """Return an item, and the paths of its own files. Those that describe it are not among them."""
    hints: dict[str, TermHint] = {}
    fields: list[Statement] = []
    for name in filter(_METADATA.fullmatch, paths):
        fields += _fields(_xml(archive, paths[name]), hints)
    lists = {name: _lines(archive, paths.get(name)) for name in _LISTS}
    handles = [Text(parse_identifier("hdl:" + handle).text) for handle in lists["handle"][:1]]
    fields += [Statement(DCTERMS + "identifier", handle) for handle in handles]
    for name in ("collections", "relationships"):
        fields += [Statement(_term(f"dspace.{name}", hints), Text(line)) for line in lists[name]]
    publication = assemble_publication(Node(None, tuple(_with_one_title(fields))), hints=hints)

    payload = {
        name: path for name, path in paths.items() if not (name in _LISTS or _METADATA.fullmatch(name))
    }
    files: dict[str, SourceFile] = {}
    for line in lists["contents"]:
        file = _listed_file(line, publication.hints)
        files.setdefault(file.path, file).restricted |= file.restricted
    for name in sorted(payload.keys() - files.keys()):
        files[name] = SourceFile(name, FileVersion(), restricted=True)
        publication.warnings.append(
            Message(
                f"“{payload[name]}” is not in its item's contents, so it is restricted.", code="unlisted_file"
            )
        )
    publication.files = list(files.values())
    _close_unless_open(publication, fields)
    if not publication.access.restricted and any(not file.restricted for file in publication.files):
        publication.warnings.append(
            Message(
                "DSpace's export leaves out access policies, so check that the open files were open there.",
                code="access_not_stated",
            )
        )
    return publication, payload


def _close_unless_open(publication: SourceRecord, fields: list[Statement]) -> None:
    """Each site words its access rights in its own way, such as `Campus only`. When in doubt, the files are closed."""
    stated = map(text_of, values_of(fields, DCTERMS + "accessRights"))
    if publication.access == Access() and (unknown := next(filterfalse(_OPEN.search, stated), None)):
        publication.access = Access(restricted=True)
        publication.warnings.append(
            Message(
                f"The access right “{unknown[:80]}” is not known to be open, so the files are restricted.",
                code="unknown_access_right",
            )
        )


def _fields(root: Element, hints: dict[str, TermHint]) -> Iterator[Statement]:
    for element in root.iter("dcvalue"):
        qualifier = element.get("qualifier", "").strip()
        parts = (
            root.get("schema") or "dc",
            element.get("element", ""),
            "" if qualifier == "none" else qualifier,
        )
        if text := "".join(element.itertext()).strip():
            term = _term(".".join(part.strip() for part in parts if part), hints)
            link = repair_iri(text) if term == LICENSE else None
            language = language_tag(element.get("language", "").strip()) if term in _PROSE else None
            yield Statement(term, Node(link) if link else Text(text, language))


def _term(field: str, hints: dict[str, TermHint]) -> str:
    """Return a field's URI. One with no Dublin Core term gets the URI that a sheet's column of that name would."""
    uri = field_uris().get(field.lower()) or column_uri(field)
    if PRIVATE_FIELD.match(field):
        hints[uri] = TermHint("provenance", private=True)
    elif field.lower() not in field_uris():
        hints[uri] = TermHint(field, label_from_name(field))
    return uri


def _with_one_title(fields: list[Statement]) -> Iterator[Statement]:
    has_title = False
    for field in dict.fromkeys(fields):
        yield Statement(DCTERMS + "alternative", field.value) if has_title and field.term == TITLE else field
        has_title |= field.term == TITLE


def _listed_file(line: str, hints: dict[str, TermHint]) -> SourceFile:
    """Read a line of `contents`: a file's name, then options such as `bundle:ORIGINAL` after tabs.

    Only ORIGINAL holds the deposit. Other bundles hold text drawn from it, or the licence that the submitter signed.
    """
    name, *cells = (cell.strip() for cell in line.split("\t"))
    name = registered[1] if (registered := _REGISTERED.fullmatch(name)) else name
    options = [
        (key.strip().lower(), text.strip()) for key, _, text in (cell.partition(":") for cell in cells)
    ]
    bundle = dict(options).get("bundle") or ("LICENSE" if name == "license.txt" else "ORIGINAL")
    permissions = [text for key, text in options if key == "permissions"]
    statements = [
        Statement(DESCRIPTION if key == "description" else _term(f"dspace.{key}", hints), Text(text))
        for key, text in options
        if text and key != "permissions" and (key, text) != ("bundle", "ORIGINAL")
    ]
    is_open = bundle == "ORIGINAL" and all(map(_ANYONE_READS.fullmatch, permissions))
    return SourceFile(clean_path(name) or "unnamed", FileVersion(), statements, restricted=not is_open)


def _xml(archive: Archive, path: str) -> Element:
    try:
        root = InputFile(archive.read(path)).xml
    except Unreadable as error:
        raise Unreadable(Message(f"{path}: ", error.detail)) from None
    if root is None:
        raise Unreadable(f"{path} is not XML.")
    return root


def _lines(archive: Archive, path: str | None) -> list[str]:
    text = decode(archive.read(path)).text if path else ""
    return [line.strip() for line in re.split(r"[\r\n]", text) if line.strip()]
