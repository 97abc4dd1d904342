"""A term as the fields of its form, and what a person changed in them."""

from collections.abc import Mapping
from typing import Any

import msgspec

from ldserver.model.errors import Invalid
from ldserver.model.iris import Base
from ldserver.model.profiles import Profile
from ldserver.model.terms import Lookup, Term
from ldserver.web.pages.curating.translations import from_rows, to_rows

_TEXTS = ("label", "definition", "watermark")
_FLAGS = ("multiple", "private", "on_create", "facetable", "advanced_search", "caption", "lenient")
_NEEDS = {"need": "", "need_on_files": "_on_files"}


def siblings(profile: Profile, term: Term) -> list[Term]:
    """Those that it can change places with, itself among them."""
    return [
        item
        for item in profile.terms
        if (item.parent, item.block) == (term.parent, term.block) and not item.origin
    ]


def fields_of(term: Term, profile: Profile, base: Base) -> dict[str, str]:
    names, lookup = [item.name for item in siblings(profile, term)], term.lookup
    fields = to_rows({key: getattr(term, f"{key}s") for key in _TEXTS})
    fields |= {flag: "true" if getattr(term, flag) else "" for flag in _FLAGS}
    for key, suffix in _NEEDS.items():
        fields[key] = next((need for need in ("required", "recommended") if getattr(term, need + suffix)), "")
    return fields | {
        "type": term.type,
        "uri": term.uri and base.public(term.uri),
        "block": term.block,
        "position": str(names.index(term.name) + 1) if term.name in names else "",
        "unit": term.unit or "",
        "display_format": term.display_format or "",
        "allowed": "" if term.view_only else "true",
        "lookup": lookup.service if lookup else "",
        "lookup_url": (lookup and lookup.url) or "",
        "lookup_vocabulary": (lookup and lookup.vocabulary) or "",
    }


def changed(form: Mapping[str, str], opened: Mapping[str, str]) -> dict[str, Any]:
    """For `TermChanges`. Only what differs from the form as it was opened, so that nothing else is undone."""
    before = _said(opened)
    return {key: value for key, value in _said(form).items() if value != before.get(key)}


def _said(form: Mapping[str, str]) -> dict[str, Any]:
    def given(name: str) -> str:
        return form.get(name, "").strip()

    said: dict[str, Any] = {f"{key}s": from_rows(form, key) for key in _TEXTS}
    said |= {flag: bool(given(flag)) for flag in _FLAGS} | {"view_only": not given("allowed")}
    said |= {key: given(key) for key in ("type", "uri", "block") if given(key)}
    said |= {key: given(key) or None for key in ("unit", "display_format")}
    for key, suffix in _NEEDS.items():
        said |= {need + suffix: given(key) == need for need in ("required", "recommended")}
    if given("position").isdecimal():
        said["position"] = int(given("position")[:9])
    return said | {"lookup": _lookup(given("lookup"), given("lookup_url"), given("lookup_vocabulary"))}


def _lookup(service: str, url: str, vocabulary: str) -> Lookup | None:
    """The form hides the fields that a service has no use for, so what they still hold is not meant."""
    parts = {"list": {"url": url}, "skosmos": {"url": url, "vocabulary": vocabulary}}.get(service, {})
    given = {"service": service} | {key: text for key, text in parts.items() if text}
    try:
        return msgspec.convert(given, Lookup) if service else None
    except msgspec.ValidationError:
        raise Invalid(f"“{service[:40]}” is not a look-up service.", field="lookup") from None
