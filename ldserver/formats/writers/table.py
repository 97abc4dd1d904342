"""The one table of formats that a record is served in. Its order settles ties in negotiation."""

from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from ldserver.formats.writers import (
    bagit,
    bibtex,
    croissant,
    csl,
    datacite,
    dcat,
    dublin_core,
    jsonld,
    rdf,
    ris,
    ro_crate,
    schema_org,
)
from ldserver.formats.writers.export import Export
from ldserver.model.versions import Version


@dataclass(frozen=True)
class Format:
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


_LD = "application/ld+json"

JSON_LD = Format(
    "JSON-LD",
    ".jsonld",
    _LD,
    jsonld.write,
    group="map",
    aliases=("application/json-ld", "application/json", "application/x-json+ld"),
)
CITATION = Format("Formatted citation", ".txt", "text/x-bibliography", csl.write_text, group="citation")

FORMATS = (
    JSON_LD,
    Format("Turtle", ".ttl", "text/turtle", rdf.write_turtle,
           group="map", aliases=("application/x-turtle", "application/turtle")),
    Format("N-Triples", ".nt", "application/n-triples", rdf.write_ntriples, group="map", aliases=("text/plain",)),
    Format("RDF/XML", ".rdf", "application/rdf+xml", rdf.write_rdf_xml, group="map", can_write=rdf.fits_rdf_xml),
    Format("DataCite XML", ".datacite.xml", "application/vnd.datacite.datacite+xml", datacite.write_xml),
    Format("DataCite JSON", ".datacite.json", "application/vnd.datacite.datacite+json", datacite.write_json),
    Format("schema.org", ".schemaorg.jsonld", "application/vnd.schemaorg.ld+json", schema_org.write),
    Format("DCAT-AP", ".dcat.ttl", "text/turtle", dcat.write, profile=dcat.PROFILE),
    Format("Dublin Core", ".dc.xml", "application/xml", dublin_core.write,
           profile=dublin_core.NAMESPACE, aliases=("text/xml",)),
    Format("Croissant", ".croissant.jsonld", _LD, croissant.write, profile=croissant.PROFILE),
    Format("RO-Crate", "/" + ro_crate.FILE_NAME, _LD, ro_crate.write, profile=ro_crate.PROFILE),
    Format("BibTeX", ".bib", "application/x-bibtex", bibtex.write, group="citation"),
    Format("RIS", ".ris", "application/x-research-info-systems", ris.write, group="citation"),
    Format("CSL JSON", ".csl.json", "application/vnd.citationstyles.csl+json", csl.write_json,
           group="citation", aliases=("application/citeproc+json",)),
    CITATION,
    Format("All files (BagIt zip)", ".zip", "application/zip", bagit.write, group="package"),
)  # fmt: skip


def formats_of(version: Version) -> list[Format]:
    return [item for item in FORMATS if item.can_write(version)]
