"""Project Open Data's `data.json` (DCAT-US 1.1), which is DCAT in plain JSON."""

from typing import Any

from ldserver.formats.dcat.properties import ACCESS_RIGHTS, DCAT, VCARD
from ldserver.formats.syntax.json_parser import as_list
from ldserver.model.iris import DCTERMS, FOAF, local_iri
from ldserver.model.metadata.dataset import AccessRight

_KEYS = {
    DCAT: "contactPoint dataset distribution downloadURL accessURL keyword landingPage mediaType theme",
    DCTERMS: """accrualPeriodicity conformsTo description format identifier isPartOf issued language license modified
        publisher references rights spatial temporal title""",
    VCARD: "fn hasEmail",
    FOAF: "name",
}
_CONTEXT = {
    "@vocab": local_iri("terms", "pod") + "/",
    "dcat": DCAT,
    "vcard": VCARD,
    "org": "http://www.w3.org/ns/org#",
    "accessLevel": {"@id": DCTERMS + "accessRights", "@type": "@id"},
    **{key: namespace + key for namespace, keys in _KEYS.items() for key in keys.split()},
}


def as_json_ld(data: Any) -> dict[str, Any] | None:
    """Return the catalogue with a context, or None if the JSON is not in this format."""
    if not isinstance(data, dict) or "project-open-data.cio.gov" not in str(data.get("conformsTo")):
        return None
    datasets = [_dataset(item) for item in as_list(data.get("dataset")) if isinstance(item, dict)]
    return {"@context": _CONTEXT, "@graph": datasets}


def _dataset(data: dict[str, Any]) -> dict[str, Any]:
    data = {key: value for key, value in data.items() if key != "@context"} | {"@type": DCAT + "Dataset"}
    if level := data.get("accessLevel"):
        right: AccessRight = (
            "open" if level == "public" else "metadata only" if level == "non-public" else "restricted"
        )
        data["accessLevel"] = ACCESS_RIGHTS[right]
    return data
