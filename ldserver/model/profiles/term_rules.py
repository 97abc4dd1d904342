"""Validates term definitions, whether a person entered them or a file supplied them."""

import re
from collections.abc import Iterable, Mapping

from pyoxigraph import Literal

from ldserver.model.errors import Conflict, Invalid
from ldserver.model.iris import LOCAL, ORE, RDF, is_iri, is_web_url
from ldserver.model.limits import MAX_CHOICES, MAX_TERMS, MAX_VALUE_DEPTH
from ldserver.model.messages import Keyword, Message
from ldserver.model.profiles.builder import ProfileBuilder
from ldserver.model.profiles.term_types import (
    TYPES,
    type_of,
)
from ldserver.model.profiles.terms import CREATOR, TITLE, Choice, Lookup, Term, is_reserved
from ldserver.model.wkt import is_wkt

NAME = re.compile(r"\w[\w.-]{0,199}")


def may_define(iri: str) -> bool:
    """Whether a profile may describe this IRI. Of minted IRIs, it may describe only those made for terms."""
    if iri.startswith(LOCAL):
        return iri.startswith((LOCAL + "terms/", LOCAL + "schema/")) and is_iri(iri)
    return is_iri(iri) and ("://" in iri or iri.startswith(("urn:", "tag:", "info:")))


def is_reserved_under(uri: str, parent: str | None) -> bool:
    """Whether a URI is reserved for a term with this parent.

    The server writes nothing inside a compound value, so only `rdf:type` and the ORE terms are reserved
    there.
    """
    return is_reserved(uri) if parent is None else uri == RDF + "type" or uri.startswith(ORE)


def check_language(tag: str) -> str:
    try:
        return Literal("", language=tag.replace("_", "-")).language or ""
    except ValueError:
        raise Invalid(f"“{tag[:40]}” is not a language tag such as en or pt-BR.", field="language") from None


def clean_translations(texts: Mapping[str, str]) -> dict[str, str]:
    """Returns texts by language with the tags validated, the texts trimmed and the empty ones dropped."""
    return {check_language(tag): text.strip() for tag, text in texts.items() if text.strip()}


def check_name(name: str, what: str) -> str:
    if not NAME.fullmatch(name):
        raise Invalid(
            Message(
                f"The {what} “{name[:80]}” must be letters and digits, with ",
                Keyword("_"),
                ", `.` or `-` between them.",
            ),
            field=what.split()[0],
        )
    return name


def check_term(term: Term) -> None:
    check_name(term.name, "name")
    check_name(term.block, "block name")
    if not clean_translations(term.labels):
        raise Invalid(f"The term {term.name} needs a label.", field="label")
    clean_translations(term.definitions | term.watermarks)
    for uri in filter(None, (term.uri, term.subproperty_of)):
        if not may_define(uri):
            raise Invalid(
                f"“{uri[:200]}” cannot be a term's URI. Give one such as https://example.org/terms/depth.",
                field="uri",
            )
    if is_reserved_under(term.uri, term.parent):
        raise Conflict(f"{term.uri} is reserved: the server writes it itself.", other="server", field="uri")
    if term.type not in TYPES:
        raise Invalid(f"“{term.type[:40]}” is not a type. The types are: {', '.join(TYPES)}.", field="type")
    if term.choices and not type_of(term).services:
        raise Invalid(
            f"A term of type {term.type} has no choices. Make it a list or a dynamic list.", field="type"
        )
    if term.lookup:
        _check_lookup(term, term.lookup)
    if term.parent and (term.caption or term.required_on_files or term.recommended_on_files):
        raise Invalid("Only a top-level term can be the caption, or be asked of files.")
    if term.private and (term.caption or (term.is_core and term.uri in (TITLE, CREATOR))):
        raise Invalid(
            f"{term.label} is shown in citations or captions, so it cannot be private.", field="private"
        )
    _check_choices(term.choices)


def check_conflicts(builder: ProfileBuilder, term: Term, replacing: Term | None) -> None:
    """Raises if another term has this name, URI or label, and names that term.

    An import resolves such a clash instead.
    """
    claims = [
        ("name", f"name “{term.name}”", builder.named(term.name)),
        ("uri", f"URI {term.uri}", builder.with_uri(term.uri, term.parent)),
        *(
            ("label", f"label “{text}”", builder.with_label(tag, text, term.parent))
            for tag, text in term.labels.items()
        ),
    ]
    for field, claim, other in claims:
        if other and not (replacing and other.name == replacing.name):
            raise Conflict(
                f"The {claim} already belongs to the term “{other.label}” ({other.name}).",
                other=other.name,
                field=field,
            )


def check_profile_size(terms: int = 0, depth: int = 0) -> None:
    if terms > MAX_TERMS:
        raise Invalid(f"The profile would pass its limit of {MAX_TERMS:,} terms.")
    if depth > MAX_VALUE_DEPTH:
        raise Invalid(f"Terms would be nested deeper than the limit of {MAX_VALUE_DEPTH} levels.")


def _check_lookup(term: Term, lookup: Lookup) -> None:
    services = type_of(term).services
    if lookup.service not in services:
        offered = f" It can use: {', '.join(services)}." if services else ""
        raise Invalid(
            f"A term of type {term.type} cannot use the look-up service {lookup.service}.{offered}",
            field="lookup",
        )
    if lookup.service in ("list", "skosmos") and not is_web_url(lookup.url or ""):
        raise Invalid(
            Message(
                f"The look-up service {lookup.service} needs a ",
                Keyword("url"),
                " that begins with http or https.",
            ),
            field="lookup",
        )
    if lookup.service not in ("list", "skosmos") and lookup.url:
        raise Invalid(
            Message(
                f"The address of {lookup.service} is the operator's setting, so it takes no ",
                Keyword("url"),
                ".",
            ),
            field="lookup",
        )


def check_choice_count(count: int) -> None:
    if count > MAX_CHOICES:
        raise Invalid(f"A term can have at most {MAX_CHOICES:,} choices, not {count:,}.")


def _check_choices(choices: tuple[Choice, ...]) -> None:
    check_choice_count(len(choices))
    tags: Iterable[str] = {tag for choice in choices for tag in choice.labels}
    clean_translations(dict.fromkeys(tags, "label"))
    for choice in choices:
        if not choice.label or not choice.identifier:
            raise Invalid("A choice needs a label and an identifier.", field="label")
        if iri := next((iri for iri in (choice.iri, *choice.broader) if not may_define(iri)), None):
            raise Invalid(f"“{iri[:200]}” cannot be the IRI of a choice.")
        if choice.wkt and not is_wkt(choice.wkt):
            raise Invalid(f"The place “{choice.label}” has a geometry that is not WKT.")
