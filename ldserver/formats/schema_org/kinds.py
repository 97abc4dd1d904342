"""schema.org's types and properties, and DataCite's names for them."""

import re

WORK_TYPE = re.compile(
    r"\w*Article|\w*Posting|Book|Chapter|Code|Collection|Course|CreativeWork\w*|DataDownload|DataFeed|\w*Document|"
    r"Drawing|LearningResource|Manuscript|Map|Movie|Music(?:Album|Composition|Recording)|\w+Object|Painting|"
    r"Periodical|Photograph|Poster|Publication(?:Issue|Volume)|Report|Review|Software\w+|Thesis|VisualArtwork|"
    r"WebApplication|3DModel"
)
"""The types of works that are published under an identifier."""

TYPES = {
    "Audiovisual": ("VideoObject", "Movie"),
    "Book": ("Book",),
    "BookChapter": ("Chapter",),
    "Collection": ("Collection",),
    "Dataset": ("Dataset",),
    "Dissertation": ("Thesis",),
    "Image": ("ImageObject", "Photograph", "Drawing", "Painting"),
    "Journal": ("Periodical",),
    "PeerReview": ("Review",),
    "Poster": ("Poster",),
    "Presentation": ("PresentationDigitalDocument",),
    "Report": ("Report",),
    "Software": ("SoftwareSourceCode", "SoftwareApplication", "WebApplication", "Code"),
    "Sound": ("AudioObject",),
    "Text": ("Article", "ScholarlyArticle", "TechArticle", "NewsArticle", "BlogPosting", "Manuscript"),
}
"""The types for each resourceTypeGeneral. We write the first, unless there is a broader one below."""

_BROADER_TYPES = {
    "Audiovisual": "MediaObject",
    **dict.fromkeys(("ComputationalNotebook", "Workflow"), "SoftwareSourceCode"),
    **dict.fromkeys(("ConferencePaper", "DataPaper", "JournalArticle", "Preprint"), "ScholarlyArticle"),
}
"""The types that we write, but that say too little to be read as the same resourceTypeGeneral."""

RELATIONS: dict[str, tuple[str | None, ...]] = {
    "citation": ("References", "Cites", "IsSupplementTo"),
    "subjectOf": (
        "IsReferencedBy",
        "IsCitedBy",
        "IsDescribedBy",
        "IsDocumentedBy",
        "IsReviewedBy",
        "HasMetadata",
    ),
    "isBasedOn": ("IsDerivedFrom",),
    "isPartOf": ("IsPartOf", "IsPublishedIn"),
    "hasPart": ("HasPart",),
    "sameAs": ("IsIdenticalTo",),
    "exampleOfWork": ("IsVersionOf",),
    "workExample": ("HasVersion",),
    "translationOfWork": ("IsTranslationOf",),
    "workTranslation": ("HasTranslation",),
    "relatedLink": (None,),
}
"""The relationTypes that each property is written for. It is read as the first. Any other is a `relatedLink`."""

NO_LICENCE = "No licence is stated."
"""What a crate says where it has no licence, since RO-Crate requires the property."""


def schema_type(general: str | None) -> str:
    """Return the type to write for a resourceTypeGeneral. A record that states none is a dataset."""
    general = general or "Dataset"
    return _BROADER_TYPES.get(general) or TYPES.get(general, ("CreativeWork",))[0]
