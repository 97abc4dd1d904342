"""The formats that records are exported in and imported from. The order of the exports settles ties in negotiation."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Literal, NamedTuple

from ldserver.formats.bagit import writer as bagit_writer
from ldserver.formats.cff import reader as cff_reader
from ldserver.formats.citations import bibtex, csl, ris
from ldserver.formats.clowder import reader as clowder_reader
from ldserver.formats.codemeta import reader as codemeta_reader
from ldserver.formats.croissant import writer as croissant_writer
from ldserver.formats.data_package import reader as data_package_reader
from ldserver.formats.datacite import reader as datacite_reader
from ldserver.formats.datacite import writer as datacite_writer
from ldserver.formats.dataverse import reader as dataverse_reader
from ldserver.formats.dcat import reader as dcat_reader
from ldserver.formats.dcat import writer as dcat_writer
from ldserver.formats.dublin_core import reader as dublin_core_reader
from ldserver.formats.dublin_core import writer as dublin_core_writer
from ldserver.formats.imeji import reader as imeji_reader
from ldserver.formats.invenio import reader as invenio_reader
from ldserver.formats.ore import jsonld_writer, rdf_writer
from ldserver.formats.ore import reader as ore_reader
from ldserver.formats.other_formats import refuse_other_format
from ldserver.formats.reading.source import InputFile
from ldserver.formats.ro_crate import reader as ro_crate_reader
from ldserver.formats.ro_crate import writer as ro_crate_writer
from ldserver.formats.schema_org import reader as schema_org_reader
from ldserver.formats.schema_org import writer as schema_org_writer
from ldserver.formats.writing.export import Export
from ldserver.model import rdf_syntaxes
from ldserver.model.errors import Unreadable
from ldserver.model.rdf_syntaxes import RdfSyntax
from ldserver.model.source_records import SourceRecord
from ldserver.model.versions import Version


@dataclass(frozen=True)
class ExportFormat:
    name: str
    suffix: str
    """Appended to the URL of the landing page."""
    media_type: str
    write: Callable[[Export], Iterator[bytes]]
    _: KW_ONLY
    group: Literal["map", "metadata", "citation", "package"] = "metadata"
    """A `map` is the ResourceMap, which alone has every value. A `package` has the files too."""
    profile: str | None = None
    """The media type's `profile` parameter, which tells this format from others with the same type."""
    aliases: tuple[str, ...] = ()
    """Other media types that clients ask for it by."""
    can_write: Callable[[Version], bool] = lambda version: True

    @property
    def content_type(self) -> str:
        return f'{self.media_type}; profile="{self.profile}"' if self.profile else self.media_type


def _resource_map(syntax: RdfSyntax, write: Callable[[Export], Iterator[bytes]]) -> ExportFormat:
    return ExportFormat(
        syntax.name, syntax.suffix, syntax.media_type, write, group="map", aliases=syntax.aliases
    )


_LD = rdf_syntaxes.JSON_LD.media_type

JSON_LD = _resource_map(rdf_syntaxes.JSON_LD, jsonld_writer.write)
CITATION = ExportFormat("Formatted citation", ".txt", "text/x-bibliography", csl.write_text, group="citation")

FORMATS = (
    JSON_LD,
    _resource_map(rdf_syntaxes.TURTLE, rdf_writer.write_turtle),
    _resource_map(rdf_syntaxes.N_TRIPLES, rdf_writer.write_ntriples),
    replace(_resource_map(rdf_syntaxes.RDF_XML, rdf_writer.write_rdf_xml), can_write=rdf_writer.fits_rdf_xml),
    ExportFormat(
        "DataCite XML", ".datacite.xml", "application/vnd.datacite.datacite+xml", datacite_writer.write_xml
    ),
    ExportFormat(
        "DataCite JSON",
        ".datacite.json",
        "application/vnd.datacite.datacite+json",
        datacite_writer.write_json,
    ),
    ExportFormat(
        "schema.org", ".schemaorg.jsonld", "application/vnd.schemaorg.ld+json", schema_org_writer.write
    ),
    ExportFormat("DCAT-AP", ".dcat.ttl", "text/turtle", dcat_writer.write, profile=dcat_writer.PROFILE),
    ExportFormat(
        "Dublin Core",
        ".dc.xml",
        "application/xml",
        dublin_core_writer.write,
        profile=dublin_core_writer.NAMESPACE,
        aliases=("text/xml",),
    ),
    ExportFormat(
        "Croissant", ".croissant.jsonld", _LD, croissant_writer.write, profile=croissant_writer.PROFILE
    ),
    ExportFormat(
        "RO-Crate",
        "/" + ro_crate_writer.FILE_NAME,
        _LD,
        ro_crate_writer.write,
        profile=ro_crate_writer.PROFILE,
    ),
    ExportFormat("BibTeX", ".bib", "application/x-bibtex", bibtex.write, group="citation"),
    ExportFormat("RIS", ".ris", "application/x-research-info-systems", ris.write, group="citation"),
    ExportFormat(
        "CSL JSON",
        ".csl.json",
        "application/vnd.citationstyles.csl+json",
        csl.write_json,
        group="citation",
        aliases=("application/citeproc+json",),
    ),
    CITATION,
    ExportFormat("All files (BagIt zip)", ".zip", "application/zip", bagit_writer.write, group="package"),
)


def formats_of(version: Version) -> list[ExportFormat]:
    return [item for item in FORMATS if item.can_write(version)]


class ImportFormat(NamedTuple):
    name: str
    read: Callable[[InputFile], list[SourceRecord]]
    """Returns an empty list for a source in another format, and raises for a broken source in this one."""


READERS = (
    ImportFormat("Dataverse JSON", dataverse_reader.read),
    ImportFormat("DataCite XML or JSON", datacite_reader.read),
    ImportFormat("imeji item JSON", imeji_reader.read),
    ImportFormat("Clowder v1 metadata", clowder_reader.read),
    ImportFormat("CITATION.cff", cff_reader.read),
    ImportFormat("CodeMeta", codemeta_reader.read),
    ImportFormat("a Data Package", data_package_reader.read),
    ImportFormat("InvenioRDM or Zenodo JSON", invenio_reader.read),
    ImportFormat("Dublin Core XML (oai_dc)", dublin_core_reader.read),
    ImportFormat("an ORE resource map with an Aggregation (JSON-LD, RDF/XML or Turtle)", ore_reader.read),
    ImportFormat("RO-Crate metadata", ro_crate_reader.read),
    ImportFormat("a schema.org Dataset in JSON-LD", schema_org_reader.read),
    ImportFormat("a DCAT dataset or catalogue", dcat_reader.read),
)


CONTAINERS = (
    "a spreadsheet (CSV, TSV, XLSX, XLS or ODS) with a header row",
    "a zip of files, of an RO-Crate, of a bag or of DSpace items",
)
"""Formats with no `ImportFormat`: `formats.sheets` also needs a profile, and `packages` somewhere to put files."""


def find_publications(source: InputFile) -> list[SourceRecord]:
    """Read the source with the first reader that recognises it. Return an empty list if its format is unknown."""
    publications: list[SourceRecord] = next(filter(None, (reader.read(source) for reader in READERS)), [])
    if not publications:
        refuse_other_format(source)
    return publications


def read_publications(source: InputFile) -> list[SourceRecord]:
    if publications := find_publications(source):
        return publications
    raise unknown_format(())


def unknown_format(others: Sequence[str] = CONTAINERS) -> Unreadable:
    expected = "; ".join([*(reader.name for reader in READERS), *others])
    return Unreadable(f"The file holds no publication that can be imported. It must be one of: {expected}.")
