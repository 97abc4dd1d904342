"""Merges imported term definitions into a profile. Each clash is resolved and reported."""

from collections.abc import Sequence
from operator import attrgetter

from msgspec import Struct
from msgspec.structs import replace

from ldserver.model.iris import LOCAL, local_iri
from ldserver.model.profiles.builder import ProfileBuilder, first_free
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.term_rules import check_profile_size, check_term, is_reserved_under
from ldserver.model.profiles.term_types import (
    type_of,
)
from ldserver.model.profiles.terms import DESCRIPTION, KEYWORD, TITLE, Block, Choice, Term, substitute_uri

_LOCAL_FLAGS = ("view_only", "required_on_files", "recommended", "recommended_on_files", "lenient", "unit")
"""Attributes that a curator may have set and most file formats cannot express, so a merge keeps them."""


_REPEATED_CORE: dict[tuple[str | None, ...], str] = {
    ("citation", "dsDescription", None): DESCRIPTION,
    ("citation", "keyword", None): KEYWORD,
}
"""Dataverse's fields that mean the same as a core term but have another URI, by block, name and parent."""


class Definitions(Struct):
    """The blocks and terms that one file defines. A parent comes before its children."""

    blocks: list[Block] = []
    terms: list[Term] = []
    choices: int = 0
    """The number of choices that the file lists, counting repeats."""
    more_choices: dict[str, list[Choice]] = {}
    """Choices for terms that are already in the profile, by term name."""
    warnings: list[str] = []


def join_names(names: Sequence[str]) -> str:
    """Joins the first ten names for a message, and counts the rest."""
    return ", ".join(names[:10]) + (f" and {len(names) - 10:,} more" if len(names) > 10 else "")


def merge_choices(old: Sequence[Choice], new: Sequence[Choice]) -> tuple[tuple[Choice, ...], list[Choice]]:
    """Merges two lists of choices. Returns the merged list, and the old choices that `new` lacks.

    The merged list has the new choices, each with the IRI of the old one that it matches, and then the
    unmatched old ones. Choices match by IRI. One with a minted IRI also matches by identifier, then by label.
    """
    waiting = {choice.iri: choice for choice in old}
    matches = {choice.iri: waiting.pop(choice.iri) for choice in new if choice.iri in waiting}
    for key in (attrgetter("identifier"), attrgetter("label")):
        known = {key(choice): choice for choice in waiting.values()}
        for choice in new:
            if choice.iri.startswith(LOCAL) and choice.iri not in matches and key(choice) in known:
                matches[choice.iri] = waiting.pop(known.pop(key(choice)).iri)
    merged, identifiers, reached = [], set[str](), dict[str, int]()
    for choice in (*new, *waiting.values()):
        if match := matches.get(choice.iri):
            choice = replace(choice, iri=match.iri, labels=match.labels | choice.labels)
        if choice.identifier in identifiers:
            choice = replace(choice, identifier=_free_identifier(choice, identifiers, reached))
        identifiers.add(choice.identifier)
        merged.append(choice)
    return tuple(merged), list(waiting.values())


def _free_identifier(choice: Choice, taken: set[str], reached: dict[str, int]) -> str:
    return first_free([choice.label], lambda n: f"{choice.label} {n}", taken.__contains__, reached)


class DefinitionsMerger:
    """Merges definitions into a `ProfileBuilder`. It never removes a term or a choice."""

    def __init__(self, builder: ProfileBuilder, definitions: Definitions) -> None:
        self.warnings = list(definitions.warnings)
        self._builder = builder
        self._definitions = definitions
        self._before = builder.build()
        self._names: dict[str, str] = {}
        """Maps each term's name in the file to its name in the profile."""
        self._placed: set[str] = set()
        """The values of `_names`."""
        self._fields = {
            (term.block, term.field): term.name for term in builder if term.field and not term.is_provisional
        }

    def merge(self) -> list[str]:
        """Merges the definitions, and returns the warnings."""
        builder, definitions = self._builder, self._definitions
        check_profile_size(len(definitions.terms))
        for block in definitions.blocks:
            known = builder.blocks.get(block.name, block)
            builder.blocks[block.name] = replace(block, labels=known.labels | block.labels)
        for term in definitions.terms:
            self._names[term.name] = self._merge_term(term).name
            self._placed.add(self._names[term.name])
        for name, choices in definitions.more_choices.items():
            if old := builder.named(name):
                self._put(replace(old, choices=merge_choices(old.choices, choices)[0]), old)
        builder.arrange([name for name in dict.fromkeys(self._names.values()) if builder.named(name)])
        after = builder.build()
        check_profile_size(len(builder), max((len(after.lineage(term)) for term in after.terms), default=0))
        self._report(after)
        return self.warnings

    def _merge_term(self, term: Term) -> Term:
        """Adds one term, or updates the term that it matches, and returns it as placed."""
        term = replace(term, parent=self._names.get(term.parent or "", term.parent), origin=None)
        if is_reserved_under(term.uri, term.parent):
            self.warnings.append(f"The server writes {term.uri} itself, so {term.name} has a URI of its own.")
            term = replace(term, uri=substitute_uri(term.uri), subproperty_of=term.uri)
        old = self._builder.named(self._fields.get((term.block, term.field or ""), ""))
        if old and old.parent != term.parent:
            self._set_aside(old)
            old = None
        if old and old.is_core and old.uri != term.uri:
            self.warnings.append(f"{old.label} is a core term, so it keeps its URI.")
            term = replace(term, uri=old.uri)
        holder = self._builder.with_uri(term.uri, term.parent)
        if holder and holder != old:
            is_fresh = holder.name not in self._placed
            if is_fresh and term.is_provisional and not holder.is_provisional:
                return holder
            if is_fresh and holder.is_core and holder.field:
                self.warnings.append(
                    f"{term.name} is the core term “{holder.label}”, as {holder.block} defines it."
                )
                return holder
            is_same = holder.is_core or (holder.name, holder.field) == (term.name, None)
            if is_fresh and old is None and (holder.is_provisional or is_same):
                old = holder
            elif is_fresh and holder.adopted and old:
                self.warnings.append(
                    f"{term.name} keeps its URI, as “{holder.label}” has values under {term.uri}."
                )
                term = replace(term, uri=old.uri, subproperty_of=term.uri)
            else:
                term = self._as_subproperty(term, holder, old)
        self._take_over_from_core(term)
        old = old or self._builder.with_uri(term.uri, term.parent) or self._find_adopted(term)
        placed = self._put(self._updated(term, old) if old else term, old)
        if placed.label != term.label and placed.labels.keys() == term.labels.keys():
            self.warnings.append(f"The label “{term.label}” was taken, so {term.name} is “{placed.label}”.")
        if placed.name != term.name and not placed.is_core:
            self.warnings.append(f"The field {term.name} has the name {placed.name} here.")
        return placed

    def _take_over_from_core(self, term: Term) -> None:
        """Lets a field of the citation block have the label, and the place in forms, of the core term that it repeats.

        The core term stays, view-only, because other formats and the API state their values under it.
        """
        uri = _REPEATED_CORE.get((term.block, term.field, term.parent))
        core = self._builder.with_uri(uri, None) if uri and not term.is_provisional else None
        if core and core.label.casefold() == term.label.casefold():
            labels = {language: f"{label} (Dublin Core)" for language, label in core.labels.items()}
            retired = replace(
                core, labels=labels, view_only=True, required=False, on_create=False, facetable=False
            )
            self._builder.put(self._builder.without_clashes(retired, core), core)

    def _put(self, term: Term, old: Term | None) -> Term:
        check_term(term)
        if term.caption:
            for other in self._builder.captions():
                if other != old:
                    self._builder.put(replace(other, caption=False), other)
        return self._builder.put_resolving_clashes(term, old)

    def _set_aside(self, old: Term) -> None:
        """Makes a term view-only because its field has a new parent.

        Values cannot move between parents, so the moved field becomes a new term.
        """
        self.warnings.append(
            f"{old.field} has another parent now. Its old values stay under {old.name}, view-only."
        )
        self._builder.put(replace(old, field=None, view_only=True, required=False), old)

    def _find_adopted(self, term: Term) -> Term | None:
        """Finds the view-only term that imported records added for this field, whatever its URI."""
        same_field = self._builder.with_field(term.block, term.field or "", term.parent)
        return next((item for item in same_field if item.adopted), None)

    def _as_subproperty(self, term: Term, holder: Term, old: Term | None) -> Term:
        """Gives a term its own URI, as a subproperty of the URI that it shares with `holder`."""
        own = f"{local_iri('schema', term.block)}#{term.name}"
        uri = first_free([own], lambda n: f"{own}{n}", lambda uri: not self._is_free(uri, term.parent, old))
        self.warnings.append(
            f"{term.name} shares {term.uri} with “{holder.label}”, so it has its own URI, a subproperty of that."
        )
        return replace(term, uri=uri, subproperty_of=term.uri)

    def _is_free(self, uri: str, parent: str | None, old: Term | None) -> bool:
        holder = self._builder.with_uri(uri, parent)
        return holder in (None, old) or bool(holder and holder.adopted and old is None)

    def _updated(self, term: Term, old: Term) -> Term:
        """Returns an existing term as the file redefines it.

        The file wins wherever it says something, but the term keeps its privacy, its translations and the
        IRIs of its choices.
        """
        term = replace(
            term,
            private=term.private or old.private,
            allows_more=term.allows_more or old.allows_more,
            caption=(term.caption or old.caption) and not term.private,
            required=term.required or (old.is_core and old.uri == TITLE),
            former_uris=tuple(sorted(old.uris - {term.uri})),
        )
        if type_of(term).is_generic and (old.lookup or (type_of(old).is_agent and not old.adopted)):
            term = replace(term, type=old.type, choices=old.choices)
        if old.is_provisional:
            return term
        services = type_of(term).services
        choices, lacking = merge_choices(old.choices if services else (), term.choices)
        if lacking:
            names = join_names([choice.label for choice in lacking])
            self.warnings.append(f"{term.name} keeps choices that the file lacks: {names}.")
        return replace(
            term,
            labels=old.labels | term.labels,
            definitions=old.definitions | term.definitions,
            watermarks=old.watermarks | term.watermarks,
            lookup=term.lookup or (old.lookup if old.lookup and old.lookup.service in services else None),
            choices=choices,
            **{flag: getattr(term, flag) or getattr(old, flag) for flag in _LOCAL_FLAGS},
        )

    def _report(self, after: Profile) -> None:
        """Adds warnings for fields that the file lacks, and for default terms that were renamed."""
        blocks, taken = {block.name for block in self._definitions.blocks}, set(self._names.values())
        others = [term for term in after.terms if term.name not in taken]
        if lacking := [
            term.name for term in others if term.block in blocks and term.field and not term.is_provisional
        ]:
            self.warnings.append(f"The profile keeps fields that the file lacks: {join_names(lacking)}.")
        for term in self._before.terms:
            now = self._builder.counterpart(self._before.lineage(term))
            if term.preset and now and now.name != term.name:
                self.warnings.append(f"The default term {term.name} now has the name {now.name}.")
