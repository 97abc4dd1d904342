"""The paths, query parameters and replies that the profile routes share."""

from collections.abc import Callable, Sequence
from typing import Any

from msgspec import Struct

from ldserver.formats.reading.source import InputFile
from ldserver.model.accounts import Role
from ldserver.model.profiles.profile import Profile, ProfileState, profile_iri
from ldserver.model.profiles.term_types import (
    type_of,
)
from ldserver.model.profiles.terms import Lookup, Term, in_language
from ldserver.services.profiles.reading import view_profile
from ldserver.web.api.common import API
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.routing import Handler, Routes

OF_SPACE = API + "/spaces/{slug}/profile"
OF_DEFAULT = API + "/default-profile"


def on_any_profile(routes: Routes, method: str, path: str, **options: Any) -> Callable[[Handler], Handler]:
    """Register a route under both a space's profile and the default profile, where `slug` is None."""
    return lambda handler: routes.add(method, OF_DEFAULT + path, **options)(
        routes.add(method, OF_SPACE + path, **options)(handler)
    )


class ConfirmQuery(Struct, frozen=True, kw_only=True):
    confirm: int | None = None
    """The number of values that may be removed or made public, as a 409 reported it."""


class ProfileQuery(Struct, frozen=True, kw_only=True):
    rework: bool = False
    """Read the private next version of a released profile."""


class UploadQuery(ConfirmQuery, frozen=True, kw_only=True):
    language: str | None = None
    """The language of texts for which the file gives none. English by default."""
    encoding: str | None = None

    def source(self, ctx: RequestContext) -> InputFile:
        return InputFile(ctx.body, self.encoding)


class TermReply(Struct):
    name: str
    label: str
    uri: str
    type: str
    parent: str | None
    block: str
    field: str | None
    subproperty_of: str | None
    labels: dict[str, str]
    definition: str
    definitions: dict[str, str]
    watermark: str
    watermarks: dict[str, str]
    display_format: str | None
    unit: str | None
    lookup: Lookup | None
    multiple: bool
    allows_more: bool
    required: bool
    required_on_files: bool
    recommended: bool
    recommended_on_files: bool
    private: bool
    view_only: bool
    on_create: bool
    facetable: bool
    advanced_search: bool
    caption: bool
    lenient: bool
    adopted: bool
    core: bool
    origin: str | None
    """The id of the profile that defines it, if it is followed or inherited and so read-only."""
    widget: str
    operators: tuple[str, ...]
    choice_count: int


class BlockReply(Struct):
    name: str
    label: str
    labels: dict[str, str]
    uri: str | None
    alias: str | None


class ProfileReply(Struct):
    id: str
    title: str
    description: str
    space: str | None
    state: ProfileState
    version: int
    uri: str | None
    """The profile's persistent URL, once it has been released."""
    follows: tuple[str, ...]
    declined: tuple[str, ...]
    members: dict[str, Role]
    blocks: list[BlockReply]
    terms: list[TermReply]
    warnings: list[str]


def term_reply(ctx: RequestContext, term: Term) -> TermReply:
    """Build a term's reply, with its texts in the language that Accept-Language asks for."""
    languages, kind = ctx.languages, type_of(term)
    fields = {
        name: getattr(term, name) for name in TermReply.__struct_fields__ if name in Term.__struct_fields__
    }
    fields |= {
        "uri": ctx.url(term.uri),
        "subproperty_of": term.subproperty_of and ctx.url(term.subproperty_of),
    }
    return TermReply(
        **fields,
        label=in_language(term.labels, languages),
        definition=in_language(term.definitions, languages),
        watermark=in_language(term.watermarks, languages),
        core=term.is_core,
        widget=kind.widget,
        operators=kind.operators,
        choice_count=len(term.choices),
    )


def profile_reply(ctx: RequestContext, profile: Profile, warnings: Sequence[str] = ()) -> ProfileReply:
    blocks = [
        BlockReply(
            block.name,
            in_language(block.labels, ctx.languages),
            block.labels,
            block.uri and ctx.url(block.uri),
            block.alias,
        )
        for block in profile.blocks
    ]
    return ProfileReply(
        id=profile.id,
        title=profile.title,
        description=profile.description,
        space=profile.space,
        state=profile.state,
        version=profile.version,
        uri=ctx.url(profile_iri(profile.id)) if profile.version else None,
        follows=profile.follows,
        declined=profile.declined,
        members=profile.members,
        blocks=blocks,
        terms=[term_reply(ctx, term) for term in profile.terms],
        warnings=list(warnings),
    )


def current_profile_reply(
    ctx: RequestContext, slug: str | None, warnings: Sequence[str] = (), *, rework: bool = False
) -> ProfileReply:
    view = view_profile(ctx.repository, ctx.caller, slug, rework=rework)
    return profile_reply(ctx, view.profile, [*warnings, *view.notices])
