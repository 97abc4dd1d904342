"""What CodeMeta's own properties mean. Most of a CodeMeta file is in schema.org's."""

from ldserver.formats.mapping.rules import Rule, VocabularyMapping

NAMESPACES = ("https://w3id.org/codemeta/terms/", "https://codemeta.github.io/terms/")
"""Of version 3, and of version 2."""

_TERMS = {
    "maintainer": Rule("contributors", "ContactPerson"),
    "funding": Rule("funding"),
    "referencePublication": Rule("relations", "IsDescribedBy"),
    "readme": Rule("relations", "IsDocumentedBy"),
    "embargoDate": Rule("embargo_end"),
    "embargoEndDate": Rule("embargo_end"),
}

MAPPING = VocabularyMapping(
    "CodeMeta", {namespace + name: rule for namespace in NAMESPACES for name, rule in _TERMS.items()}
)
