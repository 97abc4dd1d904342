"""The helper that all profile pages use, for a space's profile or the default one."""

from collections.abc import Callable, Mapping
from urllib.parse import quote

from msgspec import Struct
from starlette.responses import Response

from ldserver.formats.source import Source
from ldserver.model.accounts import Role
from ldserver.model.errors import Problem, TooLarge
from ldserver.model.lazy import lazy
from ldserver.model.profiles import Profile
from ldserver.model.terms import in_language
from ldserver.outbound.http import CallFailed
from ldserver.services import locks, policy
from ldserver.services.policy import Action
from ldserver.services.profiles.editing import Target
from ldserver.services.profiles.locking import locks_on_profile
from ldserver.services.profiles.reading import View, profile_for, view_profile
from ldserver.settings import MIB
from ldserver.web.call import Call
from ldserver.web.forms import MENDABLE, by_button, done, form_page, read_form
from ldserver.web.pages.curating.steps import about, received
from ldserver.web.pages.curating.wording import TYPE_NAMES, worded
from ldserver.web.rendering import render
from ldserver.web.routing import Handler, Routes

OF_SPACE = "/spaces/{slug}/terms"
OF_DEFAULT = "/admin/terms"


def on_any_profile(routes: Routes, path: str) -> Callable[[Handler], Handler]:
    """Register a form under both a space's terms and the default terms, where `slug` is None."""
    return lambda handler: routes.form(OF_DEFAULT + path)(routes.form(OF_SPACE + path)(handler))


class _Confirmation(Struct):
    confirm: int | None = None


class Desk:
    """One request to a profile page: its profile, form input, rendering and redirects."""

    def __init__(self, call: Call, slug: str | None, role: Role = Role.EDITOR) -> None:
        """Refuses a caller who lacks the role on the profile."""
        if slug is None:
            policy.require_administrator(call.caller)
        self.space, self.own = profile_for(call.repository.database, call.caller, role, slug)
        self.call, self.slug = call, slug
        self.who = (call.repository, call.caller)
        self.home = OF_SPACE.format(slug=slug) if slug else OF_DEFAULT

    @lazy
    def view(self) -> View:
        """The profile's next version, which edits change, or the current one if there is none."""
        return view_profile(*self.who, self.slug, rework=True)

    @property
    def profile(self) -> Profile:
        return self.view.profile

    @property
    def target(self) -> Target:
        return Target(self.slug, read_form(self.call, _Confirmation).confirm)

    def given(self, name: str) -> str:
        return self.call.form.get(name, "").strip()

    def text(self, texts: Mapping[str, str]) -> str:
        return in_language(texts, self.call.languages)

    def holds(self, role: Role) -> bool:
        """Whether the caller has this role on the profile, or a higher one."""
        held = policy.role_on_profile(self.call.repository.database, self.call.caller, self.own)
        return held is not None and held.rank >= role.rank

    def with_source(self, use: Callable[[Source], Response]) -> Response:
        """Call `use` with the form's file. If the change needs confirmation, keep the file for that step."""
        held, max_mib = received(self.call), self.call.repository.settings.max_body_mib
        try:
            with about("file"):
                if held.path.stat().st_size > max_mib * MIB:
                    raise TooLarge(f"The file is larger than the limit of {max_mib:,} MiB.")
                response = use(Source(held.path.read_bytes(), self.given("encoding") or None))
        except Problem as problem:
            if "confirm" in problem.extra:
                problem.extra["held"] = held.id
            else:
                held.discard()
            raise
        held.discard()
        return response

    def page(
        self,
        template: str,
        actions: Mapping[str, Callable[[], Response]],
        values: Callable[[], Mapping[str, object]] = dict,
    ) -> Response:
        """Show a form, or on POST run the action of the button that was pressed."""
        return form_page(
            self.call,
            f"curating/{template}",
            by_button(self.call, {**actions, "unlock": self._unlock}),
            lambda problem: {**values(), **self._common()},
            (*MENDABLE, CallFailed),
        )

    def show(self, template: str, **values: object) -> Response:
        """Render a result page, for an outcome that is too long for a flash message."""
        self.__dict__.pop("view", None)
        return render(
            self.call,
            f"curating/{template}",
            status=200,
            headers=None,
            form={},
            problem=None,
            **values,
            **self._common(),
        )

    def go(self, path: str, *messages: str) -> Response:
        """Redirect to `path`, relative to the table of terms."""
        return done(self.call, self.home + path, *map(worded, messages))

    def stay(self, *messages: str) -> Response:
        """Redirect to the current page."""
        request = self.call.request
        here = f"{quote(request.scope['path'])}?{request.url.query}".rstrip("?")
        return done(self.call, here, *map(worded, messages))

    def _unlock(self) -> Response:
        locks.release(*self.who, self.given("lock"))
        return self.stay("The lock is gone.")

    def _common(self) -> dict[str, object]:
        database, caller = self.call.repository.database, self.call.caller
        return {
            "space": self.space,
            "terms_home": self.call.root + self.home,
            "profile": self.profile,
            "notices": self.view.notices,
            "locks": locks_on_profile(*self.who, self.slug),
            "can_edit": self.holds(Role.EDITOR),
            "can_unlock": self.space is None or policy.may(database, caller, Action.UNLOCK, self.space),
            "text": self.text,
            "worded": worded,
            "type_names": TYPE_NAMES,
        }
