"""The words that pages show for the codes in `DatasetMetadata`."""

import re
from collections.abc import Sequence
from functools import lru_cache

import pycountry

from ldserver.formats.bundled import licences
from ldserver.formats.licences import known_licence
from ldserver.model.profiles.terms import in_language


def kind_label(kind: str) -> str:
    """Turn a word of DataCite's lists, such as `IsSupplementTo`, into `Is supplement to`."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", kind).capitalize()


@lru_cache(maxsize=1024)
def language_label(tag: str) -> str:
    """Turn `pt-BR` into `Portuguese (BR)`. Text that is no tag stays as it is."""
    code, _, rest = tag.partition("-")
    found = pycountry.languages.get(alpha_2=code) or pycountry.languages.get(alpha_3=code)
    return tag if found is None else f"{found.name} ({rest})" if rest else str(found.name)


def licence_label(uri: str, languages: Sequence[str]) -> str | None:
    """Return the name of a well-known licence: the one that forms offer, or else the one in the SPDX list."""
    known = known_licence(uri)
    if known is None:
        return None
    offered = next((choice for choice in licences() if choice.identifier == known.spdx_id), None)
    return in_language(offered.labels, languages) if offered else known.text
