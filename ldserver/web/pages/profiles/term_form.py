"""Converts a term to form fields, and a submitted form to changes."""

from collections.abc import Mapping
from typing import Any

import msgspec

from ldserver.model.errors import Invalid
from ldserver.model.iris import Base
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.terms import Lookup, Term
from ldserver.web.pages.profiles.translations import from_rows, to_rows

_TEXTS = ("label", "definition", "watermark")
_FLAGS = ("multiple", "private", "on_create", "facetable", "advanced_search", "caption", "lenient")
_NEEDS = {"need": "", "need_on_files": "_on_files"}


def siblings(profile: Profile, term: Term) -> list[Term]:
    """Return the terms that this term can be reordered among, including itself."""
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


def changes_from_form(form: Mapping[str, str], opened: Mapping[str, str]) -> dict[str, Any]:
    """Return the `TermChanges` arguments that differ from the form as it was opened.

    Other fields are left out, so that saving does not undo other changes.
    """
    before = _read_fields(opened)
    return {key: value for key, value in _read_fields(form).items() if value != before.get(key)}


def _read_fields(form: Mapping[str, str]) -> dict[str, Any]:
    def given(name: str) -> str:
        return form.get(name, "").strip()

    values: dict[str, Any] = {f"{key}s": from_rows(form, key) for key in _TEXTS}
    values |= {flag: bool(given(flag)) for flag in _FLAGS} | {"view_only": not given("allowed")}
    values |= {key: given(key) for key in ("type", "uri", "block") if given(key)}
    values |= {key: given(key) or None for key in ("unit", "display_format")}
    for key, suffix in _NEEDS.items():
        values |= {need + suffix: given(key) == need for need in ("required", "recommended")}
    if given("position").isdecimal():
        values["position"] = int(given("position")[:9])
    return values | {"lookup": _lookup(given("lookup"), given("lookup_url"), given("lookup_vocabulary"))}


def _lookup(service: str, url: str, vocabulary: str) -> Lookup | None:
    """Build the look-up setting. Fields that the service does not use are hidden in the form, and ignored."""
    parts = {"list": {"url": url}, "skosmos": {"url": url, "vocabulary": vocabulary}}.get(service, {})
    given = {"service": service} | {key: text for key, text in parts.items() if text}
    try:
        return msgspec.convert(given, Lookup) if service else None
    except msgspec.ValidationError:
        raise Invalid(f"“{service[:40]}” is not a look-up service.", field="lookup") from None
