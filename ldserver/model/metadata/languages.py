"""Languages as BCP 47 tags, however a source names them."""

import re
from functools import lru_cache

import pycountry


@lru_cache(maxsize=1024)
def language_code(text: str) -> str | None:
    """Return the tag for `en_US`, `eng`, `ger` or `English`, or None if the text names no language of ISO 639."""
    text = text.strip()
    if match := re.fullmatch(r"([A-Za-z]{2,3})((?:[-_][A-Za-z0-9]{2,8})*)", text):
        code, rest = match[1].lower(), match[2].replace("_", "-")
        if len(code) == 2:
            return cased_tag(code + rest)
        found = pycountry.languages.get(alpha_3=code) or pycountry.languages.get(bibliographic=code)
    else:
        # Dataverse gives several names for one language, as in `Persian (Farsi)`.
        names = filter(None, (text, *map(str.strip, re.split(r"[,()]", text))))
        known = [item for name in names if (item := pycountry.languages.get(name=name))]
        found, rest = known[0] if len({item.alpha_3 for item in known}) == 1 else None, ""
    return cased_tag(getattr(found, "alpha_2", found.alpha_3) + rest) if found else None


@lru_cache(maxsize=1024)
def cased_tag(tag: str) -> str:
    """Return a tag in the case that RFC 5646 recommends, such as `zh-Hant-TW`. RDF stores tags in lower case."""
    first, *rest = tag.lower().split("-")
    return "-".join([first, *({2: part.upper(), 4: part.capitalize()}.get(len(part), part) for part in rest)])
