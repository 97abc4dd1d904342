"""What a source says about who may see its files, and about whether it has published the dataset.

Systems mint their own URIs for these, so a term is recognised by its local name. When in doubt, a file is closed.
"""

import re
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from functools import lru_cache

from ldserver.model.dates import now, read_date
from ldserver.model.files import Access
from ldserver.model.iris import local_name
from ldserver.model.messages import Message
from ldserver.model.values import Node, Statement, Text, Value, text_of, walk_value

_RIGHTS_TERM = re.compile(r".*(rights?|rightsaccess|accesslevel|conditionsofaccess|license)")
_AVAILABLE_TERM = re.compile(r"(dc|dcterms)?(date)?available|availabilitystarts|.*liftdate")
_EMBARGO_TERM = re.compile(r".*embargo(?!.*(reason|note)).*")

# The codes are COAR's: metadata only, restricted and embargoed. The words are OpenAIRE's, Eprints' and the EU's.
_CLOSED = re.compile(
    r"(closed|restricted|nonpublic|confidential|sensitive|metadataonly)(access)?|c14cb|c16ec"
)
_EMBARGOED = re.compile(r"(under)?embargo(ed)?(access)?|cf1cf")
_EMBARGO_END = re.compile(r"(?:info:eu-repo/date/embargoEnd/|(?:under )?embargo(?:ed)? until:? )(.*)", re.I)
_PUBLISHED = ("released", "archived")
_UNPUBLISHED = ("draft", "deaccessioned", "withdrawn", "unpublished", "private")


def stated_access(statements: Iterable[Statement], subject: str, warnings: list[str]) -> Access:
    """Return the access that the statements about a dataset or file give. An embargo that has ended is none.

    `subject` names the dataset or file in a warning.
    """
    facts = _AccessFacts()
    for statement in statements:
        facts.note(_name(statement.term), statement.value)
    today = now().date()
    access = Access(facts.is_closed or (facts.is_charged and not facts.is_embargoed))
    if facts.is_embargoed and not facts.ends:
        warnings.append(_unknown_end(f"The embargo on {subject} has no end date"))
        return Access(restricted=True)
    for text in facts.ends:
        if (period := _period(text)) is None:
            warnings.append(
                _unknown_end(f"The embargo on {subject} ends at “{text[:80]}”, which is no clear date")
            )
            access = access.strictest(Access(restricted=True))
        # "Available in 2026" is no embargo during 2026, unless the source says that there is one.
        elif period[1 if facts.is_embargoed else 0] > today:
            access = access.strictest(Access(embargo=period[1]))
    return access


def conditions_text(access: Access) -> str:
    """Describe access in words that `stated_access` reads back, for formats that have only text for it."""
    sentences = ["Restricted access."] if access.restricted else []
    if access.embargo:
        sentences.append(f"Embargoed until {access.embargo}.")
    return " ".join(sentences)


def unpublished_state(statements: Iterable[Statement]) -> str | None:
    """Return the dataset's state at its source, such as `DRAFT`, if it is one of not being published."""
    for statement in statements:
        term = _name(statement.term)
        for state in _texts(statement.value) if term in ("versionstate", "creativeworkstatus") else ():
            # Dataverse has a fixed list of states. schema.org takes any text, such as an experiment's "Running".
            if _name(state) in _UNPUBLISHED or (term == "versionstate" and _name(state) not in _PUBLISHED):
                return state
    return None


class _AccessFacts:
    def __init__(self) -> None:
        self.is_closed = self.is_embargoed = False
        self.is_charged = False
        """Whether it is said not to be accessible for free, which an embargo may explain."""
        self.ends: list[str] = []

    def note(self, term: str, value: Value) -> None:
        text = text_of(value).strip()
        if term == "isaccessibleforfree":
            self.is_charged |= _name(text) == "false"
        elif _AVAILABLE_TERM.fullmatch(term):
            self.ends += [text] if text else list(_texts(value))[:1]
        elif _EMBARGO_TERM.fullmatch(term):
            self._note_embargo(value)
        elif term == "retention" and isinstance(value, Node):  # Dataverse closes a file after this day.
            ends = (_period(text_of(item.value)) for item in value.fields if "date" in _name(item.term))
            self.is_closed |= any(end is None or end[0] < now().date() for end in ends)
        elif _RIGHTS_TERM.fullmatch(term):
            for sentence in (part for whole in _texts(value) for part in re.split(r"[.;](?:\s+|$)", whole)):
                self._note_right(sentence)

    def _note_embargo(self, value: Value) -> None:
        if isinstance(value, Node):
            self.is_embargoed = True
            dated = (item for item in value.fields if re.search("date|until", _name(item.term)))
            self.ends += [text_of(item.value) for item in dated]
        elif (word := value.text.strip().lower()) not in ("", "false", "no", "none", "0"):
            self.is_embargoed = True
            self.ends += [] if word in ("true", "yes") else [value.text]

    def _note_right(self, text: str) -> None:
        if end := _EMBARGO_END.fullmatch(text):
            self.is_embargoed = True
            self.ends.append(end[1])
        elif len(text) < 200:
            self.is_closed |= bool(_CLOSED.fullmatch(_name(text)))
            self.is_embargoed |= bool(_EMBARGOED.fullmatch(_name(text)))


def _period(text: str) -> tuple[date, date] | None:
    """Return the earliest and the latest day on which an embargo may end, given its day, month or year."""
    if re.match(
        r"\s*\d{4}(-\d\d){0,2}/(\d{4}|$)", text
    ):  # A period of availability, which opens at its start.
        text = text.partition("/")[0]
    if (iso := read_date(text)) is None:
        return None
    first = date.fromisoformat((iso + "-01-01")[:10])
    if len(iso) == 10 or first.year == date.max.year:
        return first, first
    return first, (first + timedelta(366 if len(iso) == 4 else 31)).replace(day=1)


def _unknown_end(cause: str) -> Message:
    return Message(f"{cause}, so access is restricted.", code="unreadable_embargo")


def _texts(value: Value) -> Iterator[str]:
    texts = (item.text if isinstance(item, Text) else item.iri for item in walk_value(value))
    return (text.strip() for text in texts if text)


@lru_cache(maxsize=4096)
def _name(uri: str) -> str:
    """Return the end of a URI, or a plain word, as lower-case letters and digits."""
    return re.sub(r"[\W_]+", "", local_name(uri[-200:].rstrip("/")).lower())
