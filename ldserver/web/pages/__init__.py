"""The HTML pages."""

from ldserver.web.pages import (
    account,
    administration,
    curating,
    depositing,
    editing,
    history,
    home,
    joining,
    landing,
    reviewing,
    sharing,
    signing_in,
    space_admin,
)
from ldserver.web.routing import Routes

_PUBLIC = (home, landing, joining, signing_in)
_FOR_MEMBERS = (
    depositing,
    editing,
    history,
    sharing,
    reviewing,
    space_admin,
    curating,
    account,
    administration,
)

routes = Routes("", *(module.routes for module in (*_PUBLIC, *_FOR_MEMBERS)))
