"""`DatasetMetadata`: what a record's statements mean. Pages, exports, DOIs and search read only this.

Its shape and its lists of kinds are those of DataCite Metadata Schema 4.7. A part that nobody stated is left empty.
"""

from datetime import date
from typing import Literal, TypeAlias

from msgspec import Struct

from ldserver.model.metadata.identifiers import TypedIdentifier
from ldserver.model.metadata.places import Place

UNTITLED = "Untitled dataset"

AgentKind: TypeAlias = Literal["person", "organisation"]
AccessRight: TypeAlias = Literal["open", "embargoed", "restricted", "metadata only"]


class _Part(Struct, frozen=True, omit_defaults=True):
    pass


class Title(_Part, frozen=True):
    text: str
    kind: str | None = None
    """DataCite's titleType, such as `Subtitle`. None for the title itself, which may be in several languages."""
    language: str | None = None


class Description(_Part, frozen=True):
    text: str
    """As it was stated, so it may hold the HTML that a textbox allows."""
    kind: str = "Abstract"
    """DataCite's descriptionType."""
    language: str | None = None


class Organisation(_Part, frozen=True):
    """An affiliation, a funder or a publisher. The name is empty if only an identifier was stated."""

    name: str
    identifier: TypedIdentifier | None = None
    language: str | None = None


class Agent(_Part, frozen=True):
    """A creator or contributor, as this record credits them."""

    name: str
    """The name to cite. It is `Family, Given` where only those were stated."""
    kind: AgentKind | None = None
    """None unless the source says, or an identifier or the parts of the name show it."""
    given_name: str | None = None
    family_name: str | None = None
    identifiers: tuple[TypedIdentifier, ...] = ()
    affiliations: tuple[Organisation, ...] = ()
    role: str | None = None
    """DataCite's contributorType, such as `DataCurator`."""
    language: str | None = None

    @property
    def url(self) -> str | None:
        return next(filter(None, (identifier.url for identifier in self.identifiers)), None)


class Subject(_Part, frozen=True):
    label: str
    uri: str | None = None
    scheme: str | None = None
    scheme_uri: str | None = None
    code: str | None = None
    """Its notation in the scheme."""
    language: str | None = None
    is_keyword: bool = True
    """False for a field of study, which the core term Subject holds."""


class Date(_Part, frozen=True):
    kind: str
    """DataCite's dateType. `Coverage` is the period that the data are about."""
    value: str
    """An ISO 8601 year, month, day or time, or a range `start/end` with either end perhaps empty.

    A period that was stated in words, such as `Jurassic`, stays as it is.
    """
    information: str | None = None


class ResourceType(_Part, frozen=True):
    general: str | None = None
    """DataCite's resourceTypeGeneral, such as `Software`."""
    detail: str | None = None


class Relation(_Part, frozen=True):
    """A related work. It has an identifier, a citation, or both."""

    type: str | None
    """DataCite's relationType, such as `IsSupplementTo`. None if the source says only that it is related."""
    identifier: TypedIdentifier | None = None
    citation: str | None = None
    resource_type: str | None = None
    information: str | None = None
    metadata_scheme: str | None = None
    scheme_uri: str | None = None
    scheme_type: str | None = None


class RelatedItem(_Part, frozen=True):
    """A related work that is described part by part, such as the journal that an article is in."""

    relation: Relation
    titles: tuple[Title, ...] = ()
    creators: tuple[Agent, ...] = ()
    contributors: tuple[Agent, ...] = ()
    year: str | None = None
    volume: str | None = None
    issue: str | None = None
    number: str | None = None
    number_type: str | None = None
    first_page: str | None = None
    last_page: str | None = None
    publisher: str | None = None
    edition: str | None = None


class Funding(_Part, frozen=True):
    funder: Organisation | None = None
    award_number: str | None = None
    award_title: str | None = None
    award_uri: str | None = None


class Rights(_Part, frozen=True):
    """A licence, or another statement of rights."""

    text: str | None = None
    uri: str | None = None
    """For a well-known licence, its one canonical IRI."""
    spdx_id: str | None = None
    identifier: TypedIdentifier | None = None
    """Its identifier in a scheme other than SPDX."""
    language: str | None = None


class Variable(_Part, frozen=True):
    name: str
    unit: str | None = None
    uri: str | None = None


class DatasetMetadata(_Part, frozen=True):
    """The description of a dataset, or of one of its files. Every text but a description is plain and on one line."""

    identifier: TypedIdentifier | None = None
    """What it is cited by."""
    titles: tuple[Title, ...] = ()
    creators: tuple[Agent, ...] = ()
    contributors: tuple[Agent, ...] = ()
    publisher: Organisation | None = None
    published: str | None = None
    """The year, month or day of its first publication anywhere."""
    version: str | None = None
    resource_type: ResourceType | None = None
    descriptions: tuple[Description, ...] = ()
    subjects: tuple[Subject, ...] = ()
    languages: tuple[str, ...] = ()
    """BCP 47 tags. A language that was stated by a name that has no tag stays as it is."""
    dates: tuple[Date, ...] = ()
    places: tuple[Place, ...] = ()
    variables: tuple[Variable, ...] = ()
    funding: tuple[Funding, ...] = ()
    other_identifiers: tuple[TypedIdentifier, ...] = ()
    relations: tuple[Relation, ...] = ()
    related_items: tuple[RelatedItem, ...] = ()
    sizes: tuple[str, ...] = ()
    formats: tuple[str, ...] = ()
    licences: tuple[Rights, ...] = ()
    rights: tuple[Rights, ...] = ()
    """Statements of rights that are neither a licence nor the access right."""
    access_right: AccessRight | None = None
    embargo_end: date | None = None

    @property
    def title(self) -> str | None:
        """The first title proper, or else the first of any kind."""
        return next((item.text for item in sorted(self.titles, key=lambda item: item.kind is not None)), None)

    @property
    def heading(self) -> str:
        return self.title or UNTITLED

    @property
    def abstracts(self) -> list[Description]:
        """The abstracts or, if there is none, the descriptions of no particular kind."""
        return self.descriptions_of("Abstract") or self.descriptions_of("Other")

    def descriptions_of(self, kind: str) -> list[Description]:
        return [item for item in self.descriptions if item.kind == kind]

    def dates_of(self, kind: str) -> list[str]:
        return [item.value for item in self.dates if item.kind == kind]
