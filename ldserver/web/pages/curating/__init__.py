"""The pages for editing profiles and for editing records in bulk."""

from ldserver.web.pages.curating import (
    choices,
    choosing,
    definitions,
    grid,
    importing,
    life_cycle,
    reports,
    reuse,
    same_values,
    scanning,
    term_editor,
    term_table,
    vocabularies,
)
from ldserver.web.routing import Routes

_PROFILES = (term_table, term_editor, choices, definitions, vocabularies, reuse, life_cycle)
_BULK = (choosing, same_values, grid, scanning, importing, reports)

routes = Routes("", *(module.routes for module in (*_PROFILES, *_BULK)))
