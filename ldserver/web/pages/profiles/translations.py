"""Converts texts by language to and from form rows. Field names after the first row have a number."""

from collections.abc import Mapping, Sequence
from itertools import count, takewhile

from ldserver.model.errors import Invalid


def to_rows(texts: Mapping[str, Mapping[str, str]]) -> dict[str, str]:
    """Return form fields with a row for each language, English first.

    `texts` maps each field, such as `label`, to its text by language.
    """
    languages = dict.fromkeys(language for by_language in texts.values() for language in by_language)
    fields = {}
    for row, language in enumerate(sorted(languages or ["en"], key=lambda tag: tag != "en")):
        fields[_name("language", row)] = language
        fields |= {_name(key, row): by_language.get(language, "") for key, by_language in texts.items()}
    return fields


def from_rows(form: Mapping[str, str], key: str) -> dict[str, str]:
    texts: dict[str, str] = {}
    for row in (0, *_further_rows(form)):
        language = form.get(_name("language", row), "").strip() or ("" if row else "en")
        if text := form.get(_name(key, row), "").replace("\r\n", "\n").strip():
            if not language or language in texts:
                cause = f"a second {key} in “{language[:40]}”" if language else "no language"
                raise Invalid(f"The translation “{text[:80]}” has {cause}.", field=_name("language", row))
            texts[language] = text
    return texts


def rows_to_show(fields: Mapping[str, str]) -> Sequence[int]:
    """Return the row numbers after the first: one for each other language, and a blank one."""
    return range(1, len(_further_rows(fields)) + 2)


def _further_rows(form: Mapping[str, str]) -> list[int]:
    return list(takewhile(lambda row: _name("language", row) in form, count(1)))


def _name(key: str, row: int) -> str:
    return f"{key}-{row}" if row else key
