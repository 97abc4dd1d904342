"""Reader of zips that hold an RO-Crate, a BagIt bag, DSpace items, or plain files."""

import re
from collections import Counter
from dataclasses import dataclass, field
from urllib.parse import unquote

from msgspec.structs import replace

from ldserver.formats.dspace.reader import find_items, read_item
from ldserver.formats.rdf.graph import UNDEFINED
from ldserver.formats.reading.files import clean_path
from ldserver.formats.reading.source import InputFile
from ldserver.formats.registry import read_publications
from ldserver.formats.ro_crate.reader import DESCRIPTORS
from ldserver.formats.syntax.encoding import decode
from ldserver.formats.syntax.zip_archive import Archive
from ldserver.model.errors import Invalid, Unreadable
from ldserver.model.files import Access, FileVersion, folders_of
from ldserver.model.iris import DCTERMS, is_web_url
from ldserver.model.messages import Message
from ldserver.model.profiles.adoption import TermHint
from ldserver.model.profiles.builder import term_name_from
from ldserver.model.profiles.terms import DESCRIPTION, TITLE
from ldserver.model.source_records import SourceFile, SourceRecord
from ldserver.model.values import Statement, Text

_MANIFEST = re.compile(r"manifest-(md5|sha1|sha256|sha512)\.txt")
_NOT_ON_WINDOWS = re.compile(r'[<>:"|?*]|[. ](/|$)|(^|/)(con|prn|aux|nul|com[1-9]|lpt[1-9])(\.|/|$)', re.I)
_NAMES_SHOWN = 10
_BAG_METADATA = ("metadata/oai-ore.jsonld", "oai-ore.jsonld", "metadata/oai-ore.rdf", "metadata/datacite.xml")
_BAG_TERMS = {
    "external-description": DESCRIPTION,
    "source-organization": DCTERMS + "publisher",
    "title": TITLE,
}


@dataclass
class Package:
    publication: SourceRecord
    files: dict[str, str] = field(default_factory=dict)
    """Maps each file's path in the dataset to its path in the zip."""
    is_described: bool = True
    """False if the zip has no metadata, so that the title is only its name."""
    folders: set[str] = field(default_factory=set)
    """The folders to make even if they are empty."""


def read_packages(archive: Archive, name: str | None) -> list[Package]:
    """Read the datasets in a zip. `name` is the zip's file name, used as a fallback title."""
    title = re.sub(r"\.(zip|eln)$", "", name or "", flags=re.I)
    tops = {path.partition("/")[0] for path in archive.paths}
    if len(tops) == 1 and (top := tops.pop()) not in archive:
        title = top
        archive.set_root(top)
    if not archive.paths:
        raise Unreadable("The zip holds no files.")
    if "bagit.txt" in archive:
        packages = [_bag(archive, title)]
    elif not any(map(archive.__contains__, DESCRIPTORS)) and (items := find_items(archive)):
        packages = _dspace_items(archive, items)
    else:
        packages = [_folder(archive, title)]
    packages[0].publication.warnings += archive.warnings
    for package in packages:
        _match_encoded_names(package)
        _reconcile_files(package)
        package.publication.warnings += _windows_warnings([item.path for item in package.publication.files])
    return packages


def _dspace_items(archive: Archive, items: dict[str, dict[str, str]]) -> list[Package]:
    packages = [Package(*read_item(archive, paths)) for paths in items.values()]
    used = {path for paths in items.values() for path in paths.values()}
    if unused := [path for path in archive.paths if path not in used]:
        packages[0].publication.warnings.append(
            Message(
                f"These files are in no DSpace item, and were left out: {', '.join(unused)}.", code="left_out"
            )
        )
    return packages


def _folder(archive: Archive, title: str, prefix: str = "") -> Package:
    files = {path.removeprefix(prefix): path for path in archive.paths if path.startswith(prefix)}
    folders = {path.removeprefix(prefix) for path in archive.folders if path.startswith(prefix)}
    if descriptor := next(filter(files.__contains__, DESCRIPTORS), None):
        return Package(_metadata(archive, files.pop(descriptor)), files, folders=folders)
    publication = SourceRecord([Statement(TITLE, Text(title))] if title else [])
    return Package(publication, files, is_described=False, folders=folders)


def _metadata(archive: Archive, path: str) -> SourceRecord:
    source = InputFile(archive.read(path))
    try:
        first, *others = read_publications(source)
    except Unreadable as error:
        raise Unreadable(Message(f"{path}: ", error.detail)) from None
    if others:
        raise Invalid(f"{path} describes {len(others) + 1} datasets, and a package can hold only one.")
    first.warnings += source.warnings
    return first


def _bag(archive: Archive, title: str) -> Package:
    """Read a BagIt bag (RFC 8493), with the ORE map and the identifier table that Dataverse and DANS add."""
    package = _folder(archive, title, "data/")
    used = {"bagit.txt", "fetch.txt", "metadata/pid-mapping.txt", "pid-mapping.txt"}
    if not package.is_described and (metadata := next(filter(archive.__contains__, _BAG_METADATA), None)):
        package = Package(_metadata(archive, metadata), package.files, folders=package.folders)
        used.add(metadata)
    _read_bag_info(package, archive)
    publication = package.publication
    if not package.is_described and find_items(archive):
        publication.access = Access(restricted=True)
        publication.warnings.append(
            Message(
                "The bag holds DSpace items, so its files are restricted. Import its data folder to read them.",
                code="access_not_stated",
            )
        )
    located = dict(pair for path in used if "pid-mapping" in path for pair in _lines(archive, path))
    for file_entry in publication.files:
        path = _payload_path(located.get(file_entry.source or "", ""))
        file_entry.path = path if file_entry.content and path in package.files else file_entry.path

    by_path = {file_entry.path: file_entry for file_entry in publication.files}
    links = {_payload_path(rest.split(None, 1)[-1]): url for url, rest in _lines(archive, "fetch.txt")}
    for manifest in filter(None, map(_MANIFEST.fullmatch, archive.paths)):
        for digest, listed in _lines(archive, manifest[0]):
            path = _payload_path(listed)
            if path not in package.files and not is_web_url(links.get(path, "")):
                raise Invalid(f"The bag is incomplete: {manifest[0]} lists “{listed}”, which is not in it.")
            if path not in by_path:
                by_path[path] = SourceFile(path, None)
                publication.files.append(by_path[path])
            file_version = by_path[path].content or FileVersion()
            checksums = file_version.checksums | {manifest[1]: digest}
            by_path[path].content = replace(
                file_version, checksums=checksums, url=links.get(path, file_version.url)
            )

    own = re.compile(r"data/.*|(tag)?manifest-\w+\.txt|bag-info\.txt", re.S)
    if unused := [path for path in archive.paths if path not in used and not own.fullmatch(path)]:
        publication.warnings.append(f"These tag files of the bag were left out: {', '.join(unused)}.")
    return package


def _read_bag_info(package: Package, archive: Archive) -> None:
    """Read bag-info.txt.

    Its fields describe the dataset if there is no other metadata, and otherwise only the bag.
    """
    publication = package.publication
    text = decode(archive.read("bag-info.txt")).text if "bag-info.txt" in archive else ""
    for label, value in re.findall(r"^([^:\s][^:\n]*):(.*\S)", re.sub(r"\r?\n[ \t]+", " ", text), re.M):
        term = None if package.is_described else _BAG_TERMS.get(label.lower())
        if term == TITLE:
            publication.statements = [item for item in publication.statements if item.term != TITLE]
        if term is None:
            term = f"{UNDEFINED}bag/{term_name_from(label.lower())}"
            publication.hints[term] = TermHint(f"bag {label}", f"Bag: {label.replace('-', ' ').lower()}")
        publication.statements.append(Statement(term, Text(value.strip())))


def _lines(archive: Archive, path: str) -> list[tuple[str, str]]:
    """Split each line of a tag file into its first word and the rest."""
    text = decode(archive.read(path)).text if path in archive else ""
    return re.findall(r"^[ \t]*(\S+)[ \t]+([^\r\n]*\S)", text, re.M)


def _payload_path(listed: str) -> str:
    text = re.sub(r"%(25|0[AD])", lambda match: unquote(match[0]), listed.removeprefix("*"), flags=re.I)
    return clean_path(text).removeprefix("data/")


def _match_encoded_names(package: Package) -> None:
    """Find the files that a crate stores under their percent-encoded ids, such as `a%20b.txt` for `a b.txt`."""
    described = {file_entry.path for file_entry in package.publication.files}
    for stored in [path for path in package.files if path not in described]:
        path = clean_path(unquote(stored))
        if path in described and path not in package.files:
            package.files[path] = package.files.pop(stored)
            package.folders -= set(folders_of(stored))


def _windows_warnings(paths: list[str]) -> list[str]:
    """Warn of names that Windows forbids, and of names that it takes for the same."""
    spellings = Counter(path.lower() for path in paths)
    problems = {
        "Windows cannot make files with these names": [
            path for path in paths if _NOT_ON_WINDOWS.search(path)
        ],
        "These names differ only in case, so on Windows and macOS one file replaces the other": [
            path for path in paths if spellings[path.lower()] > 1
        ],
    }
    warnings: list[str] = []
    for problem, names in problems.items():
        if names:
            shown = ", ".join(f"“{name}”" for name in names[:_NAMES_SHOWN])
            more = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
            text = f"{problem}: {shown}{more}. Rename them, so that the download unpacks everywhere."
            warnings.append(Message(text, code="unportable_name", field="path"))
    return warnings


def _reconcile_files(package: Package) -> None:
    """Add the files that the metadata omits, and warn of described files that the zip lacks."""
    publication = package.publication
    by_path = {file_entry.path: file_entry for file_entry in publication.files}
    absent = [
        path
        for path, file_entry in by_path.items()
        if file_entry.content and not file_entry.content.url and path not in package.files
    ]
    folders = {folder for path in package.files for folder in folders_of(path)}
    for path in absent:
        if path in folders:
            by_path[path].content = None
        else:
            publication.warnings.append(f"“{path}” is described, but the zip does not hold it.")
    for path in package.files:
        file_entry = by_path.setdefault(path, SourceFile(path, None))
        file_entry.content = file_entry.content or FileVersion()
    for path in sorted(package.folders - folders):
        by_path.setdefault(path, SourceFile(path, None))
    publication.files = list(by_path.values())
