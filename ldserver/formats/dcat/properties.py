"""The RDF property for each of DataCite's kinds, after CiteDCAT-AP, the mapping from DataCite to DCAT-AP."""

from ldserver.model.iris import DCTERMS, FOAF, PROV, RDFS, SCHEMA
from ldserver.model.metadata.dataset import AccessRight

ADMS = "http://www.w3.org/ns/adms#"
BIBO = "http://purl.org/ontology/bibo/"
CITEDCAT = "https://w3id.org/citedcat-ap/"
DCAT = "http://www.w3.org/ns/dcat#"
LOCN = "http://www.w3.org/ns/locn#"
ORG = "http://www.w3.org/ns/org#"
OWL = "http://www.w3.org/2002/07/owl#"
VCARD = "http://www.w3.org/2006/vcard/ns#"
EU_AUTHORITY = "http://publications.europa.eu/resource/authority/"


def _named_alike(namespace: str, kinds: str) -> dict[str, str]:
    return {kind: namespace + kind[0].lower() + kind[1:] for kind in kinds.split()}


TITLES: dict[str | None, str] = {None: DCTERMS + "title", "TranslatedTitle": DCTERMS + "title"}
"""Any other title is a `dcterms:alternative`."""

DESCRIPTIONS = {
    "Methods": DCTERMS + "provenance",
    "SeriesInformation": BIBO + "locator",
    "TableOfContents": DCTERMS + "tableOfContents",
    "TechnicalInfo": RDFS + "comment",
    "Other": RDFS + "comment",
}
"""Abstracts are the `dcterms:description`."""

ROLES = {
    **_named_alike(
        CITEDCAT,
        """DataCollector DataCurator DataManager HostingInstitution ProjectLeader ProjectManager ProjectMember
        RegistrationAgency RegistrationAuthority ResearchGroup Researcher Supervisor WorkPackageLeader""",
    ),
    **_named_alike(SCHEMA, "Editor Sponsor Translator"),
    "Distributor": BIBO + "distributor",
    "Producer": BIBO + "producer",
    "RightsHolder": DCTERMS + "rightsHolder",
}
"""A contact is a `dcat:contactPoint`, and anyone else a `dcterms:contributor`."""

DATES = {
    **_named_alike(DCTERMS, "Available Created Valid"),
    **{kind: f"{DCTERMS}date{kind}" for kind in ("Accepted", "Copyrighted", "Submitted")},
    "Other": DCTERMS + "date",
}

RELATIONS = {
    **_named_alike(
        CITEDCAT,
        """Compiles Continues Describes IsCompiledBy IsContinuedBy IsOriginalFormOf IsReviewedBy IsSupplementTo
        IsSupplementedBy IsVariantFormOf""",
    ),
    **_named_alike(DCTERMS, "HasPart IsPartOf IsReferencedBy IsRequiredBy IsVersionOf References Requires"),
    "Cites": BIBO + "cites",
    "IsCitedBy": BIBO + "citedBy",
    "Documents": FOAF + "topic",
    "IsDocumentedBy": FOAF + "page",
    "HasMetadata": FOAF + "isPrimaryTopicOf",
    "IsMetadataFor": FOAF + "primaryTopic",
    "IsDescribedBy": "http://www.w3.org/2007/05/powder-s#describedby",
    "IsIdenticalTo": OWL + "sameAs",
    "IsNewVersionOf": PROV + "wasRevisionOf",
    "IsPreviousVersionOf": PROV + "hadRevision",
    "IsSourceOf": PROV + "hadDerivation",
    "Obsoletes": DCTERMS + "replaces",
    "IsObsoletedBy": DCTERMS + "isReplacedBy",
    "Reviews": SCHEMA + "itemReviewed",
    # DCAT-AP allows dcterms:source and dcterms:hasVersion only if the other dataset is described too.
    "IsDerivedFrom": PROV + "wasDerivedFrom",
    "HasVersion": DCAT + "hasVersion",
}

ACCESS_RIGHTS: dict[AccessRight, str] = {
    "open": EU_AUTHORITY + "access-right/PUBLIC",
    "restricted": EU_AUTHORITY + "access-right/RESTRICTED",
    "embargoed": EU_AUTHORITY + "access-right/NON_PUBLIC",
    "metadata only": EU_AUTHORITY + "access-right/NON_PUBLIC",
}
