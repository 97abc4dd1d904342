"""The helper that all profile pages use, for a space's profile or the default one."""

from collections.abc import Callable, Mapping
from urllib.parse import quote

from msgspec import Struct
from starlette.responses import Response

from ldserver.formats.reading.source import InputFile
from ldserver.model.accounts import Role
from ldserver.model.errors import Problem, TooLarge
from ldserver.model.lazy import lazy
from ldserver.model.limits import MIB
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.term_types import (
    TYPES,
    type_named,
)
from ldserver.model.profiles.terms import in_language
from ldserver.outbound.http import CallFailed
from ldserver.services import locks, policy
from ldserver.services.locks import locks_on_profile
from ldserver.services.policy import Action
from ldserver.services.profiles.editor import ProfileTarget
from ldserver.services.profiles.reading import ProfileView, read_own_profile, view_profile
from ldserver.web.framework.context import RequestContext
from ldserver.web.framework.forms import (
    FORM_ERRORS,
    dispatch_button,
    form_page,
    read_form,
    redirect_with_messages,
)
from ldserver.web.framework.rendering import render
from ldserver.web.framework.routing import Handler, Routes
from ldserver.web.pages.components.labels import worded
from ldserver.web.pages.components.multi_step_forms import errors_on_field, uploaded_file

OF_SPACE = "/spaces/{slug}/terms"
OF_DEFAULT = "/admin/terms"


def on_any_profile(routes: Routes, path: str) -> Callable[[Handler], Handler]:
    """Register a form under both a space's terms and the default terms, where `slug` is None."""
    return lambda handler: routes.form(OF_DEFAULT + path)(routes.form(OF_SPACE + path)(handler))


class _Confirmation(Struct):
    confirm: int | None = None


class ProfilePage:
    """One request to a profile page: its profile, form input, rendering and redirects."""

    def __init__(self, ctx: RequestContext, slug: str | None, role: Role = Role.EDITOR) -> None:
        """Refuses a caller who lacks the role on the profile."""
        if slug is None:
            policy.require_administrator(ctx.caller)
        self.space, self.own = read_own_profile(ctx.repository, ctx.caller, role, slug)
        self.ctx, self.slug = ctx, slug
        self.who = (ctx.repository, ctx.caller)
        self.home = OF_SPACE.format(slug=slug) if slug else OF_DEFAULT

    @lazy
    def view(self) -> ProfileView:
        """The profile's next version, which edits change, or the current one if there is none."""
        return view_profile(*self.who, self.slug, rework=True)

    @property
    def profile(self) -> Profile:
        return self.view.profile

    @property
    def target(self) -> ProfileTarget:
        return ProfileTarget(self.slug, read_form(self.ctx, _Confirmation).confirm)

    def form_value(self, name: str) -> str:
        return self.ctx.form.get(name, "").strip()

    def text(self, texts: Mapping[str, str]) -> str:
        return in_language(texts, self.ctx.languages)

    def has_role(self, role: Role) -> bool:
        """Whether the caller has this role on the profile, or a higher one."""
        return self.ctx.permissions.has_role_on_profile(role, self.own)

    def with_source(self, use: Callable[[InputFile], Response]) -> Response:
        """Call `use` with the form's file. If the change needs confirmation, keep the file for that step."""
        held, max_mib = uploaded_file(self.ctx), self.ctx.repository.settings.max_body_mib
        try:
            with errors_on_field("file"):
                if held.path.stat().st_size > max_mib * MIB:
                    raise TooLarge(f"The file is larger than the limit of {max_mib:,} MiB.")
                response = use(InputFile(held.path.read_bytes(), self.form_value("encoding") or None))
        except Problem as problem:
            if "confirm" in problem.extra:
                problem.extra["held"] = held.id
            else:
                held.discard()
            raise
        held.discard()
        return response

    def serve_form(
        self,
        template: str,
        actions: Mapping[str, Callable[[], Response]],
        values: Callable[[], Mapping[str, object]] = dict,
    ) -> Response:
        """Show a form, or on POST run the action of the button that was pressed."""
        return form_page(
            self.ctx,
            template,
            dispatch_button(self.ctx, {**actions, "unlock": self._unlock}),
            lambda problem: {**values(), **self._common()},
            (*FORM_ERRORS, CallFailed),
        )

    def show(self, template: str, **values: object) -> Response:
        """Render a result page, for an outcome that is too long for a flash message."""
        self.__dict__.pop("view", None)
        return render(
            self.ctx,
            template,
            status=200,
            headers=None,
            form={},
            problem=None,
            **values,
            **self._common(),
        )

    def redirect(self, path: str, *messages: str) -> Response:
        """Redirect to `path`, relative to the table of terms."""
        return redirect_with_messages(self.ctx, self.home + path, *map(worded, messages))

    def redirect_here(self, *messages: str) -> Response:
        """Redirect to the current page."""
        request = self.ctx.request
        here = f"{quote(request.scope['path'])}?{request.url.query}".rstrip("?")
        return redirect_with_messages(self.ctx, here, *map(worded, messages))

    def _unlock(self) -> Response:
        locks.remove_lock(*self.who, self.form_value("lock"))
        return self.redirect_here("The lock is gone.")

    def _common(self) -> dict[str, object]:
        return {
            "space": self.space,
            "terms_home": self.ctx.root + self.home,
            "profile": self.profile,
            "notices": self.view.notices,
            "locks": locks_on_profile(*self.who, self.slug),
            "can_edit": self.has_role(Role.EDITOR),
            "can_unlock": self.space is None or self.ctx.permissions.may(Action.UNLOCK, self.space),
            "text": self.text,
            "worded": worded,
            "type_named": type_named,
            "types_with": _types_with,
        }


def _types_with(fact: str) -> str:
    """List the types for which a fact of `TermType` holds, as a `data-is` attribute takes them."""
    return " ".join(name for name, term_type in TYPES.items() if getattr(term_type, fact))
