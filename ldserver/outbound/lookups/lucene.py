"""Turning typed text into the Lucene query syntax that ORCID and ROR parse.

Only words are sent, and a word holds no character that the syntax reserves, so no text is a syntax error.
"""

import re
import unicodedata

_MAX_WORDS = 12
_WORD = re.compile(r"[^ '.]+(?:['.][^ '.]+)*")
_INITIALS = re.compile(r"[^.](?:\.[^.])+")
_JOINERS = "'.\N{ZERO WIDTH JOINER}\N{ZERO WIDTH NON-JOINER}"


def word_clauses(text: str) -> list[str]:
    """Return a clause for each word, which matches that word and any that begins with it."""
    return [_clause(word) for word in _words(text)[:_MAX_WORDS]]


def _words(text: str) -> list[str]:
    """Split text much as Lucene's standard tokenizer does (Unicode Standard Annex 29).

    An apostrophe or a full stop inside a word is a part of it. So are combining marks, such as the vowel
    signs of Devanagari, which `\\w` does not match.
    """
    text = unicodedata.normalize("NFC", text).replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")
    kept = (char if char in _JOINERS or unicodedata.category(char)[0] in "LMN" else " " for char in text)
    return _WORD.findall("".join(kept))


def _clause(word: str) -> str:
    # The service tokenizes what is in quotes, and takes no word there for an operator such as OR.
    forms = [f'"{word}"', f"{word}*"]
    if _INITIALS.fullmatch(word):  # J.R. also stands for J. R., and for Jo Robin.
        forms.append("(" + " AND ".join(f"{letter}*" for letter in word.split(".")) + ")")
    return f"({' OR '.join(forms)})"
