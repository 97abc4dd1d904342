"""DataCite 4.7's controlled lists, which `DatasetMetadata` uses for kinds and roles."""

import re
from collections.abc import Iterator


class Kinds:
    def __init__(self, names: str) -> None:
        self._by_key = {name.lower(): name for name in names.split()}

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_key.values())

    def find(self, text: str | None) -> str | None:
        """Return the kind that `Data curator`, `data-curator` or an IRI that ends in `DataCurator` names."""
        if not text:
            return None
        last = re.split("[/#]", text)[-1] if ":" in text else text
        return self._by_key.get(re.sub(r"[\s_-]", "", last).lower())


RESOURCE_TYPES = Kinds(
    """
    Audiovisual Award Book BookChapter Collection ComputationalNotebook ConferencePaper
    ConferenceProceeding DataPaper Dataset Dissertation Event Image Instrument InteractiveResource
    Journal JournalArticle Model OutputManagementPlan PeerReview PhysicalObject Poster Preprint
    Presentation Project Report Service Software Sound Standard StudyRegistration Text Workflow Other
    """
)

CONTRIBUTOR_TYPES = Kinds(
    """
    ContactPerson DataCollector DataCurator DataManager Distributor Editor HostingInstitution Other
    Producer ProjectLeader ProjectManager ProjectMember RegistrationAgency RegistrationAuthority
    RelatedPerson ResearchGroup RightsHolder Researcher Sponsor Supervisor Translator WorkPackageLeader
    """
)

DATE_TYPES = Kinds(
    """
    Accepted Available Collected Copyrighted Coverage Created Issued Other Submitted Updated Valid
    Withdrawn
    """
)

RELATION_TYPES = Kinds(
    """
    IsCitedBy Cites IsSupplementTo IsSupplementedBy IsContinuedBy Continues IsNewVersionOf
    IsPreviousVersionOf IsPartOf HasPart IsPublishedIn IsReferencedBy References IsDocumentedBy
    Documents IsCompiledBy Compiles IsVariantFormOf IsOriginalFormOf IsIdenticalTo HasMetadata
    IsMetadataFor Reviews IsReviewedBy IsDerivedFrom IsSourceOf Describes IsDescribedBy HasVersion
    IsVersionOf Requires IsRequiredBy Obsoletes IsObsoletedBy Collects IsCollectedBy HasTranslation
    IsTranslationOf Other
    """
)

RELATED_IDENTIFIER_TYPES = Kinds(
    """
    ARK arXiv bibcode CSTR DOI EAN13 EISSN Handle IGSN ISBN ISSN ISTC LISSN LSID PMID PURL RAiD RRID
    SWHID UPC URL URN w3id
    """
)

TITLE_TYPES = Kinds(
    """
    AlternativeTitle Subtitle TranslatedTitle Other
    """
)

DESCRIPTION_TYPES = Kinds(
    """
    Abstract Methods SeriesInformation TableOfContents TechnicalInfo Other
    """
)
