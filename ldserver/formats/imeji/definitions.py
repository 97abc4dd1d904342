"""Reader of imeji's metadata profile, as its REST API returns it."""

from collections.abc import Iterator

from msgspec import Struct
from msgspec.structs import replace

from ldserver.formats.dataverse.names import site_uri
from ldserver.formats.profiles.choices import choices_from_labels
from ldserver.formats.profiles.definitions_file import DefinitionsFile, convert_or_reject
from ldserver.model.errors import Unreadable
from ldserver.model.iris import RDF, local_name
from ldserver.model.profiles.builder import first_free, term_name_from
from ldserver.model.profiles.merging import Definitions
from ldserver.model.profiles.term_rules import check_profile_size, clean_translations, may_define
from ldserver.model.profiles.terms import Block, Term, in_language

_TYPES = {
    "text": "text",
    "number": "float",
    "date": "date",
    "geolocation": "location",
    "conePerson": "person",
    "license": "url",
    "link": "url",
    "publication": "link",
}


class _Label(Struct):
    value: str
    lang: str | None = None


class _Statement(Struct, rename="camel"):
    id: str
    type: str
    labels: list[_Label]
    pos: int = 0
    namespace: str | None = None
    vocabulary: str | None = None
    literal_constraints: list[str] | None = None
    min_occurs: int | None = 0
    max_occurs: int | str | None = 1
    parent_statement_id: str | None = None
    use_in_preview: bool = False
    is_description: bool = False


class _Profile(Struct):
    statements: list[_Statement]
    id: str | None = None
    title: str | None = None


def read(upload: DefinitionsFile) -> Definitions | None:
    data = upload.source.json
    if not (isinstance(data, dict) and "statements" in data):
        return None
    profile = convert_or_reject(data, _Profile, "The imeji profile")
    check_profile_size(len(profile.statements))
    if len({item.id for item in profile.statements}) < len(profile.statements):
        raise Unreadable("Two statements of the imeji profile have one id.")
    reader = _Reader(upload, profile)
    terms = list(reader.below(None, None, 1))
    taken = {term.field for term in terms}
    if stray := next((item for item in profile.statements if item.id not in taken), None):
        raise Unreadable(f"The statement {stray.id} has a parent that is unknown, or that lies below itself.")
    block = Block("imeji", upload.texts(profile.title) or {"en": "imeji"})
    return Definitions([block], terms, sum(len(term.choices) for term in terms), warnings=reader.warnings)


class _Reader:
    def __init__(self, upload: DefinitionsFile, profile: _Profile) -> None:
        self.warnings: list[str] = []
        self._upload = upload
        self._names: set[str] = set()
        self._children: dict[str | None, list[_Statement]] = {}
        for item in sorted(profile.statements, key=lambda item: item.pos):
            parent = item.parent_statement_id and local_name(item.parent_statement_id)
            self._children.setdefault(parent or None, []).append(item)

    def below(self, parent_id: str | None, parent: str | None, depth: int) -> Iterator[Term]:
        """Yield the terms below a parent, depth first.

        In imeji a parent has a value as well as children, and that value becomes its first child.
        """
        for item in self._children.get(parent_id, ()):
            check_profile_size(depth=depth)
            term = self._term(item, parent)
            if item.id not in self._children:
                yield term
                continue
            yield replace(term, type="compound", choices=())
            name = self._name(f"{term.name} value")
            value = Term(
                name=name,
                uri=RDF + "value",
                labels={"en": "Value"},
                type=term.type,
                parent=term.name,
                block=term.block,
                field=f"{item.id}.value",
            )
            yield replace(value, choices=term.choices)
            yield from self.below(item.id, term.name, depth + 1)

    def _term(self, item: _Statement, parent: str | None) -> Term:
        labels = clean_translations(
            {label.lang or self._upload.language or "en": label.value for label in item.labels}
        )
        label = in_language(labels) or item.id
        given = self._upload.base.stored(item.namespace or "")
        uri = given if may_define(given) else site_uri("imeji", item.id)
        if local_name(item.type) not in _TYPES:
            self.warnings.append(f"{label}: the type {item.type} is not known, so it is text.")
        if item.vocabulary:
            self.warnings.append(
                f"{label}: {item.vocabulary} cannot be asked from here. Give it a look-up service."
            )
        choices = choices_from_labels(uri, item.literal_constraints or [], self._upload.language)
        is_required = bool(item.min_occurs)
        return Term(
            name=self._name(label),
            uri=uri,
            labels=labels or {"en": label},
            type="list" if choices else _TYPES.get(local_name(item.type), "text"),
            parent=parent,
            block="imeji",
            field=item.id,
            multiple=str(item.max_occurs or 1) != "1",
            required=is_required and parent is not None,
            required_on_files=is_required and parent is None,  # An imeji profile describes images.
            on_create=item.use_in_preview,
            caption=item.is_description and parent is None,
            choices=choices,
        )

    def _name(self, label: str) -> str:
        wanted = term_name_from(label)
        name = first_free([wanted], lambda n: f"{wanted}{n}", self._names.__contains__)
        self._names.add(name)
        return name
