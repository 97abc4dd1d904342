"""A made-up description that states every part, each with a value that no other part has."""

from datetime import date

from ldserver.formats.licences import known_licence
from ldserver.model.metadata import dataset as parts
from ldserver.model.metadata.identifiers import typed_identifier
from ldserver.model.metadata.places import Place

EVERY_PART = parts.DatasetMetadata(
    titles=(parts.Title("Newt counts"),),
    creators=(parts.Agent("Marsh Watch", "organisation"),),
    contributors=(parts.Agent("Pond Friends", "organisation"),),
    publisher=parts.Organisation("Made-up Archive"),
    published="2015-03-04",
    version="3.1.4",
    resource_type=parts.ResourceType("Dataset", "Field survey"),
    descriptions=(parts.Description("Counted by torchlight."),),
    subjects=(parts.Subject("amphibians"),),
    languages=("fr",),
    dates=(parts.Date("Created", "2014-05-06"),),
    places=(Place("Camargue"),),
    variables=(parts.Variable("Tail length"),),
    funding=(parts.Funding(parts.Organisation("Wetland Fund"), "W-77"),),
    other_identifiers=(typed_identifier("urn:example:newts"),),
    relations=(parts.Relation("References", typed_identifier("https://example.org/paper")),),
    related_items=(
        parts.RelatedItem(
            parts.Relation("IsPublishedIn", resource_type="Journal"), (parts.Title("Pond Notes"),)
        ),
    ),
    sizes=("90 pages",),
    formats=("NetCDF",),
    licences=(known_licence("CC-BY-4.0"),),
    rights=(parts.Rights("Photographs are excluded"),),
    access_right="embargoed",
    embargo_end=date(2150, 1, 2),
)
