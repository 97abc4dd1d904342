"""Reader of Dublin Core in XML: an `oai_dc` document, or the records of an OAI-PMH reply.

The fifteen elements do not say what kind of date, identifier or right they hold, so each value's form decides.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from ldserver.formats.dublin_core.writer import DCMI_TYPES
from ldserver.formats.licences import known_licence
from ldserver.formats.mapping import native
from ldserver.formats.rdf.graph import language_tag
from ldserver.formats.reading.access import stated_access
from ldserver.formats.reading.assembly import with_warnings
from ldserver.formats.reading.contact_details import with_private_contacts
from ldserver.formats.reading.source import InputFile
from ldserver.formats.reading.structure import DescribedResource
from ldserver.model.dates import read_date
from ldserver.model.errors import Unreadable
from ldserver.model.iris import DC, DCTERMS, local_iri
from ldserver.model.messages import Message
from ldserver.model.metadata.identifiers import typed_identifier
from ldserver.model.metadata.places import Bounds
from ldserver.model.profiles.adoption import TermHint
from ldserver.model.profiles.terms import KEYWORD, LICENSE, TITLE
from ldserver.model.source_records import SourceRecord
from ldserver.model.values import Node, Statement, Text
from ldserver.model.wkt import is_wkt, point

_OAI = "{http://www.openarchives.org/OAI/2.0/}"
_ELEMENTS = (f"{{{DC}}}", f"{{{DCTERMS}}}")
_CONTAINERS = ("dc", "qualifieddc", "simpledc", "metadata")
_LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"
_PERSISTENT = ("DOI", "Handle", "ARK", "URN")
_EMBARGO_END = "info:eu-repo/date/embargoEnd/"
_GENERAL_TYPES = {
    "MovingImage": "Audiovisual",
    "StillImage": "Image",
    "info:eu-repo/semantics/article": "JournalArticle",
    "info:eu-repo/semantics/book": "Book",
    "info:eu-repo/semantics/bookPart": "BookChapter",
    "info:eu-repo/semantics/doctoralThesis": "Dissertation",
    "info:eu-repo/semantics/preprint": "Preprint",
    "info:eu-repo/semantics/report": "Report",
    "http://purl.org/coar/resource_type/c_ddb1": "Dataset",
    "http://purl.org/coar/resource_type/c_5ce6": "Software",
    "http://purl.org/coar/resource_type/c_6501": "JournalArticle",
    "doc-type:ResearchData": "Dataset",
}
"""DataCite's name for the types of DCMI, OpenAIRE, COAR and DINI that have an exact one."""
_OTHER_TYPE = "info:eu-repo/semantics/other"
_ALTERNATIVE_IDENTIFIER = re.compile(r"info:eu-repo/semantics/altIdentifier/(\w+)/(.+)")
_NUMBER = r"[+-]?[0-9]{1,3}(?:\.[0-9]+)?"
_NAMED_SIDE = re.compile(rf"(north|south|east|west)[:=]? ?({_NUMBER})(?:[,;]? |$)", re.I)
_LIMITS = ("westlimit", "eastlimit", "southlimit", "northlimit")
_PERIOD = re.compile(r"(-?\d{4}[\dT:.Z+-]*|\.\.)?(/(-?\d{4}[\dT:.Z+-]*|\.\.)?)?")


def read(source: InputFile) -> list[SourceRecord]:
    root = source.xml
    if root is None:
        return []
    if not root.tag.startswith(_OAI):
        return [_publication(root, None)] if _is_description(root) else []
    found, deleted = [], []
    for record in root.iter(_OAI + "record"):
        header = record.findtext(f"{_OAI}header/{_OAI}identifier", "").strip()
        if record.find(f"{_OAI}header[@status='deleted']") is not None:
            deleted.append(header)
            continue
        containers = (
            item for metadata in record.iterfind(_OAI + "metadata") for item in (metadata, *metadata)
        )
        found += [_publication(item, header) for item in containers if _is_description(item)]
    warnings: list[str] = [
        Message(
            f"“{header[:200]}” is deleted at its source. Nothing was changed here.", code="deleted_at_source"
        )
        for header in deleted
    ]
    if root.findtext(f"*/{_OAI}resumptionToken", "").strip():
        warnings.append(
            Message("The reply is one page of a list. Import the other pages too.", code="more_pages")
        )
    if not found and root.find(f".//{_OAI}metadata") is None:
        raise Unreadable(f"The OAI-PMH reply {_why_empty(root, deleted)}.", code="no_records")
    return with_warnings(found, warnings)


def _why_empty(root: Element, deleted: list[str]) -> str:
    if (error := root.find(_OAI + "error")) is not None:
        return f"is the error “{error.get('code', '')[:80]}”, and has no records"
    if deleted:
        return "has only records that are deleted at their source"
    return "has no records. Ask for ListRecords or GetRecord"


def _is_description(element: Element) -> bool:
    is_container = element.tag.rpartition("}")[2] in _CONTAINERS
    return is_container and any(child.tag.startswith(_ELEMENTS) for child in element)


def _publication(description: Element, header: str | None) -> SourceRecord:
    values: defaultdict[str, list[Text]] = defaultdict(list)
    for element in description:
        name = element.tag.rpartition("}")[2]
        text, language = "".join(element.itertext()).strip(), element.get(_LANGUAGE)
        if text:
            uri = DCTERMS + name if element.tag.startswith(_ELEMENTS) else local_iri("terms", "oai_dc", name)
            values[uri].append(Text(text, language_tag(language) if language else None))
    identifiers = [*values.pop(DCTERMS + "identifier", []), *_take_identifiers(values[DCTERMS + "relation"])]
    identifier = _own_identifier([item.text for item in identifiers], header)
    issued = _issued(values[DCTERMS + "issued"] or values[DCTERMS + "date"])
    values[DCTERMS + "type"] = _exact_first(values[DCTERMS + "type"])
    _drop_repeated_boxes(values[DCTERMS + "coverage"], values[DCTERMS + "spatial"])
    statements = [
        *(Statement(_term(uri, item), item) for uri, items in values.items() for item in items),
        *(_other_identifier(item) for item in identifiers if not _is_same(item.text, identifier)),
    ]
    resource = DescribedResource(Node(None, tuple(_refined(statements, issued))))
    hints: dict[str, TermHint] = {}
    record = SourceRecord(
        resource.remaining_statements(hints), identifier=identifier, issued=issued, hints=hints
    )
    record.key = f"oai_dc:{header}" if header else None
    record.access = stated_access(record.statements, "the dataset", record.warnings)
    return with_private_contacts(record)


def _take_identifiers(relations: list[Text]) -> list[Text]:
    """Remove and return the work's own identifiers, which OpenAIRE's guidelines put among its relations."""
    taken = {}
    for item in relations:
        match = _ALTERNATIVE_IDENTIFIER.fullmatch(item.text)
        if match and (identifier := typed_identifier(match[2], match[1])):
            taken[item] = Text(identifier.text)
    relations[:] = [item for item in relations if item not in taken]
    return list(taken.values())


def _exact_first(types: list[Text]) -> list[Text]:
    """A repository states the type in several vocabularies. Those that lack it say `other`, or something broader."""
    exact = [item for item in types if item.text in _GENERAL_TYPES]
    vague = broader_types([item.text for item in types]) | ({_OTHER_TYPE} if exact else set())
    return [item for item in dict.fromkeys((*exact, *types)) if item.text not in vague]


def _drop_repeated_boxes(*elements: list[Text]) -> None:
    """Four bare numbers have no sure order. Remove them where another value names the same four as a box's sides."""
    boxes = {tuple(sorted(_named_sides(item.text).values())) for items in elements for item in items} - {()}
    for items in elements:
        items[:] = [item for item in items if tuple(sorted(item.text.split())) not in boxes]


def _named_sides(text: str) -> dict[str, str]:
    """Read `North 60, South 50, East 10, West 0` under the names that a DCMI Box has for its sides."""
    sides = {f"{side.lower()}limit": number for side, number in _NAMED_SIDE.findall(text)}
    return sides if len(sides) == len(_LIMITS) and not _NAMED_SIDE.sub("", text) else {}


def broader_types(names: list[str]) -> set[str]:
    """Return the DCMI types that only repeat one of DataCite's among the names, as `Text` does beside `Report`."""
    return {dcmi for name in names if (dcmi := DCMI_TYPES.get(name, name)) != name}


def _term(uri: str, value: Text) -> str:
    """Return the default profile's term for a value of an element."""
    match uri.removeprefix(DCTERMS):
        case "subject":
            return KEYWORD
        case "date":
            return native.DATE_TERMS["Other"]
        case "rights" if known_licence(value.text):
            return LICENSE
        case "coverage" if _PERIOD.fullmatch(value.text):
            return native.DATE_TERMS["Coverage"]
        case "coverage" | "spatial":
            return native.PART_TERMS["places"] if _geometry(value.text) else native.PLACE_NAME
    return uri


def _refined(statements: list[Statement], issued: str | None) -> Iterator[Statement]:
    """Leave out the date that the record holds itself, and keep one title in each language."""
    languages: set[str | None] = set()
    for statement in statements:
        term, value = statement.term, statement.value
        text = value.text if isinstance(value, Text) else ""
        if text.startswith(_EMBARGO_END):
            yield Statement(native.PART_TERMS["embargo_end"], Text(text.removeprefix(_EMBARGO_END)))
        elif term == TITLE and isinstance(value, Text):
            yield Statement(
                native.TITLE_TERMS["AlternativeTitle"] if value.language in languages else term, value
            )
            languages.add(value.language)
        elif term == native.PART_TERMS["places"]:
            yield Statement(term, Text(_geometry(text) or text))
        elif term == DCTERMS + "type" and text in _GENERAL_TYPES:
            yield Statement(term, Text(_GENERAL_TYPES[text]))
        elif term == LICENSE and (known := known_licence(text)):
            yield Statement(term, Node(known.uri))
        elif not (text == issued and term in (native.DATE_TERMS["Other"], DCTERMS + "issued")):
            yield statement


def _geometry(text: str) -> str | None:
    """Return the WKT for WKT, a DCMI Point or a box with named sides. One with other units or a name stays text."""
    if is_wkt(text):
        return text
    parts = _named_sides(text) or dict(
        part.strip().partition("=")[::2] for part in text.split(";") if part.strip()
    )
    if not all(re.fullmatch(_NUMBER, number) for number in parts.values()):
        return None
    if parts.keys() == {"east", "north"}:
        return point(parts["east"], parts["north"])
    if parts.keys() != set(_LIMITS):
        return None
    box = Bounds(*(float(parts[limit]) for limit in _LIMITS))
    return box.wkt if box.is_on_earth else None


def _issued(dates: list[Text]) -> str | None:
    """Return the earliest date. One with a time counts last, since DSpace adds the moment of deposit."""
    days = [("T" in item.text, day) for item in dates if (day := read_date(item.text))]
    return min(days)[1] if days else None


def _own_identifier(texts: list[str], header: str | None) -> str | None:
    """Prefer the identifier that the header names, since a repository also lists the DOI of a publisher's copy."""
    known = [item for item in map(typed_identifier, texts) if item]
    persistent = [
        item for item in known if item.scheme in _PERSISTENT and not re.match("urn:is[sb]n", item.value)
    ]
    named = [item for item in persistent if header and header.lower().endswith(item.value.lower())]
    pages = [item for item in known if re.match(r"https?://[^/]+/.", item.value)]
    return next((item.text for item in (*named, *persistent, *pages)), None)


def _is_same(text: str, identifier: str | None) -> bool:
    found = typed_identifier(text)
    return found is not None and found.text == identifier


def _other_identifier(value: Text) -> Statement:
    """An identifier with no scheme and several words is a citation."""
    found = typed_identifier(value.text)
    is_citation = found is not None and found.scheme is None and len(value.text.split()) > 2
    return Statement(
        DCTERMS + "bibliographicCitation" if is_citation else native.PART_TERMS["other_identifiers"], value
    )
