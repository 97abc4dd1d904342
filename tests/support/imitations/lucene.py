"""Lucene's standard tokenizer and classic query syntax, which Solr (ORCID) and Elasticsearch (ROR) share.

Ranges, boosts and fuzzy terms are left out, and are refused as syntax errors.
"""

import re
import unicodedata

_TERM = r'(?:\\.|[^\s+\-!():^\[\]"{}~\\/])(?:\\.|[^\s!():^\[\]"{}~\\/])*'
_LEXEME = re.compile(rf'\s*("(?:\\.|[^"\\])*"|[()+!-]|{_TERM}:?)')


class QuerySyntaxError(Exception):
    pass


def fold(text):
    """The lower-case and ASCII-folding filters. They alone are applied to a term with a wildcard."""
    text = unicodedata.normalize("NFD", text.lower().replace("\N{RIGHT SINGLE QUOTATION MARK}", "'"))
    return re.sub("[\u0300-\u036f]", "", text)


def tokens(text):
    """Words, by Unicode Standard Annex 29: ' and . join letters, marks stay, and an ideograph stands alone."""
    text = fold(text)
    kinds = "".join(
        "H" if "\u4e00" <= char <= "\u9fff" else "." if char in "'." else unicodedata.category(char)[0]
        for char in text
    )
    words = re.finditer(r"H|[LN](?:[LMN]|(?<=[LM])\.(?=L))*", kinds)
    return [text[word.start() : word.end()] for word in words]


def parse(query):
    """Gives a function that scores a document, which maps fields to text. No match scores 0."""
    lexemes, position = [], 0
    while position < len(query.rstrip()):
        if not (found := _LEXEME.match(query, position)):
            raise QuerySyntaxError(f"Lexical error at column {position}")
        lexemes.append(found[1])
        position = found.end()
    score = _group(lexemes, None)
    if lexemes:
        raise QuerySyntaxError('Encountered ")"')
    return score


def _group(lexemes, field):
    clauses = []
    while not clauses or (lexemes and lexemes[0] != ")"):
        operator = lexemes.pop(0) if clauses and lexemes[0] in ("AND", "OR") else None
        sign = lexemes.pop(0) if lexemes and lexemes[0] in ("+", "-", "!", "NOT") else None
        if operator == "AND" and clauses[-1][0] == "may":
            clauses[-1][0] = "must"
        need = "not" if sign not in (None, "+") else "must" if sign or operator == "AND" else "may"
        clauses.append([need, _clause(lexemes, field)])

    def score(document):
        scores = [(need, clause(document)) for need, clause in clauses]
        failed = any((need == "must" and not value) or (need == "not" and value) for need, value in scores)
        return 0 if failed else sum(value for _, value in scores)

    return score


def _clause(lexemes, field):
    if lexemes and lexemes[0].endswith(":"):
        field = lexemes.pop(0)[:-1]
    lexeme = lexemes.pop(0) if lexemes else "<EOF>"
    if lexeme in ("<EOF>", "AND", "OR", "NOT", ")", "+", "-", "!") or lexeme.endswith(":"):
        raise QuerySyntaxError(f'Encountered "{lexeme}"')
    if lexeme == "(":
        group = _group(lexemes, field)
        if not lexemes:
            raise QuerySyntaxError('Encountered "<EOF>"')
        lexemes.pop(0)
        return group
    text = re.sub(r"\\(.)", r"\1", lexeme)

    def score(document):
        value = document.get(field, "")
        held, wanted = tokens(value), tokens(text)
        if field == "orcid":  # A string field, which is not tokenized.
            return value == text.strip('"')
        if lexeme.startswith('"'):
            return bool(wanted) and any(held[at : at + len(wanted)] == wanted for at in range(len(held)))
        if lexeme.endswith("*"):
            return any(token.startswith(fold(text[:-1])) for token in held)
        return sum(token in held for token in wanted)

    return score
