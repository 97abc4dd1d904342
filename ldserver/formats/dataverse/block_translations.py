"""Dataverse's `.properties` translations of a block that is already in the profile."""

import re
from collections import Counter
from collections.abc import Iterator

from msgspec.structs import replace

from ldserver.formats.profiles.definitions_file import DefinitionsFile
from ldserver.model.errors import Invalid
from ldserver.model.messages import Keyword, Message
from ldserver.model.profiles.merging import Definitions, join_names
from ldserver.model.profiles.profile import Profile
from ldserver.model.profiles.terms import Choice, Term, fold_text

_KEY = re.compile(r"^\s*(metadatablock|datasetfieldtype|controlledvocabulary)\.\S+\s*[=:]", re.M | re.I)
_PAIR = re.compile(r"((?:[^\\=:\s]|\\.)*+)\s*[=:]?\s*(.*)")
_ESCAPE = re.compile(r"\\(?:u([0-9a-fA-F]{4})|(.))")
_PARTS = {"title": "labels", "description": "definitions", "watermark": "watermarks"}


def read(upload: DefinitionsFile) -> Definitions | None:
    if upload.source.syntax != "text" or not _KEY.search(upload.source.text):
        return None
    texts = {fold_text(key): text for key, text in _pairs(upload.source.text) if text}
    language = upload.language
    if language is None:
        raise Invalid(
            Message(
                "A .properties file does not say its language. Name it with the ",
                Keyword("language"),
                " option.",
                field="language",
            )
        )
    name = _block_name(upload.profile, texts)
    texts.pop("metadatablock.name", None)
    block = upload.profile.block(name)
    terms = [
        term
        for term in upload.profile.descendants()
        if term.block == name and term.field and not term.adopted
    ]
    if block is None or not terms:
        raise Invalid(
            f"The profile has no block “{name[:80]}” (metadatablock.name) to translate. Import it first."
        )
    if label := texts.pop("metadatablock.displayname", None):
        block = replace(block, labels=block.labels | {language: label})
    texts.pop("metadatablock.displayfacet", None)
    unused = dict(texts)

    def take(key: str) -> dict[str, str]:
        unused.pop(fold_text(key), None)
        return {language: texts[fold_text(key)]} if fold_text(key) in texts else {}

    def translated(term: Term, choice: Choice) -> Choice:
        key = f"controlledvocabulary.{term.field}.{choice.label.replace(' ', '_')}"
        return replace(choice, labels=choice.labels | take(key))

    terms = [
        replace(
            term,
            choices=tuple(translated(term, choice) for choice in term.choices),
            **{
                field: getattr(term, field) | take(f"datasetfieldtype.{term.field}.{part}")
                for part, field in _PARTS.items()
            },
        )
        for term in terms
    ]
    choices = sum(key.startswith("controlledvocabulary.") for key in texts.keys() - unused.keys())
    warnings = [f"These keys match nothing in the block: {join_names(list(unused))}."] if unused else []
    return Definitions([block], terms, choices, warnings=warnings)


def _block_name(profile: Profile, texts: dict[str, str]) -> str:
    """Return the name of the block that the file translates.

    Some translators translate that name too, so the fallback is the block with most of the file's fields.
    """
    name = texts.get("metadatablock.name", "")
    known = (
        term.block for term in profile.terms if fold_text(f"datasetfieldtype.{term.field}.title") in texts
    )
    titles = sum(key.endswith(".title") for key in texts)
    likeliest = (block for block, count in Counter(known).most_common(1) if count > titles / 2)
    return name if profile.block(name) else next(likeliest, name)


def _pairs(text: str) -> Iterator[tuple[str, str]]:
    """Yield keys and values as `java.util.Properties` reads them."""
    parts: list[str] = []
    for line in (*re.split(r"\r\n|\r|\n", text), ""):
        line = line.lstrip()
        if not parts and line.startswith(("#", "!")):
            continue
        if (len(line) - len(line.rstrip("\\"))) % 2:
            parts.append(line[:-1])
            continue
        match = _PAIR.match("".join((*parts, line)))
        parts = []
        if match and match[1]:
            yield _unescaped(match[1]), _unescaped(match[2]).strip()


def _unescaped(text: str) -> str:
    def character(match: re.Match[str]) -> str:
        return (
            chr(int(match[1], 16)) if match[1] else {"n": "\n", "t": "\t", "r": "\r"}.get(match[2], match[2])
        )

    # Java escapes a character beyond U+FFFF as a surrogate pair.
    return _ESCAPE.sub(character, text).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
