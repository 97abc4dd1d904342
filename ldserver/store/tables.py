"""The tables of the record store. Together with the model types that they name, they define the data format."""

from datetime import datetime

from msgspec import Struct

from ldserver.model.accounts import Account, Group, Notice, Token
from ldserver.model.dois import Doi
from ldserver.model.events import Webhook
from ldserver.model.files import FileEntry, folders_of
from ldserver.model.grants import Grant
from ldserver.model.history import Activity, Erasure, JournalEntry
from ldserver.model.identifiers import Identifier, parse_identifier
from ldserver.model.metadata.managed import Extraction
from ldserver.model.outbox import Delivery, Pause
from ldserver.model.records import Record
from ldserver.model.reviews import Review
from ldserver.model.spaces import Branding, Space
from ldserver.model.versions import PublishedFile, Version
from ldserver.store import descriptions
from ldserver.store.table import Key, SharedTable, Table


def _within(key: Key, path: str) -> list[str]:
    """Returns the label for a path: the key, with the path in place of its last part."""
    assert isinstance(key, tuple)
    return ["/".join(map(str, (*key[:-1], path)))]


def oai_label(identifier: str) -> str:
    """The label of the OAI-PMH identifier that a migrated record had. A DOI or handle matches in any letter case."""
    return f"oai {identifier.lower() if identifier.lower().startswith(('doi:', 'hdl:')) else identifier}"


def _oai_labels(identifier: str | None) -> list[str]:
    return [oai_label(identifier)] if identifier else []


def _record_labels(key: Key, record: Record) -> list[str]:
    labels = [f"space {record.space}"]
    if origin := record.origin:
        labels += [f"origin {origin.key}", *_oai_labels(origin.oai_identifier)]
        labels += [f"also {parse_identifier(text).key}" for text in origin.other_identifiers]
    return labels


def _account_labels(key: Key, account: Account) -> list[str]:
    return [*account.identities, *([account.email.lower()] if account.email else [])]


def _token_labels(key: Key, token: Token) -> list[str]:
    return [
        f"account {token.account}",
        f"id {token.id}",
        *([f"{token.kind} {token.subject}"] if token.subject else []),
    ]


def bytes_label(fingerprint: str) -> str:
    return f"bytes {fingerprint}/"  # `Reader.paths` passes over the labels that end in a slash.


def _file_labels(key: Key, file_entry: FileEntry) -> list[str]:
    fingerprints = {version.fingerprint for version in file_entry.versions}
    return [*_place_labels(key, file_entry), *map(bytes_label, sorted(filter(None, fingerprints)))]


def _place_labels(key: Key, file_entry: FileEntry) -> list[str]:
    if not file_entry.removed:
        return [*_within(key, file_entry.path), *_within(key, f"{file_entry.folder}/")]
    paths = (file_entry.path, *file_entry.former_paths)
    places = {place for path in paths for place in (path, *folders_of(path))}
    return [label for place in sorted(places) for label in _within(key, f"/{place}/")]


JOURNAL = Table("journal", JournalEntry, "journal", "journal/{0}")


class _EntryId(Struct):
    id: str


JOURNAL_IDS = Table("journal", _EntryId, "journal", "journal/{0}")
"""For reading only the id of an entry, which may be long."""

SECRETS = Table("secret", str, "accounts", "secrets/{0}")

ACCOUNTS = Table("account", Account, "accounts", "accounts/{0}", _account_labels)
"""By id. Found by its e-mail address in lower case, and by each identity."""

GROUPS = Table("group", Group, "accounts", "groups/{0}", lambda key, group: group.members)
"""By id. Found by each member."""

TOKENS = Table("token", Token, "accounts", "tokens/{0}", _token_labels)
"""By digest. Found by `account {id}`, `id {id}` and `{kind} {subject}`."""

WEBHOOKS = Table("webhook", Webhook, "webhooks", "webhooks/{0}", lambda key, hook: [hook.space])
CURSORS = Table("cursor", int, "outbox", "cursors/{0}")
"""The journal position up to which each webhook, and the message bus, has been sent events."""

BRANDING = Table("branding", Branding, "spaces", "branding/{0}")
SPACES = Table("space", Space, "spaces", "spaces/{0}")

NOTICES = Table(
    "notice",
    Notice,
    "accounts/{0}/inbox",
    "accounts/{0}/inbox/{1}",
    lambda key, notice: [*notice.concerns, *([] if notice.read else [notice.account])],
)
"""By account and id. Found by its account until it is read, and by each thing that it concerns."""

DELIVERIES = Table("delivery", Delivery, "outbox", "outbox/{0}/{1}", lambda key, delivery: [delivery.kind])
"""By kind and key. Found by kind."""

PAUSES = Table("pause", Pause, "outbox", "pauses/{0}")
"""By the kind of delivery."""

RECORDS = Table("record", Record, "records/{0}", "records/{0}", _record_labels)
"""By id. Found by `space {slug}` for its context space, by `origin {key}`, and by `oai_label`.

Found by `also {key}` for each further identifier that it was migrated with.
"""

GRANTS = Table("grant", Grant, "records/{0}", "records/{0}/grants/{1}", lambda key, grant: [grant.principal])
"""By record and principal. Found by its principal."""

FILE_ENTRIES = Table(
    "member",
    FileEntry,
    "records/{0}",
    "records/{0}/members/{1}",
    _file_labels,
    descriptions.FILE_ENTRY,
)
"""By record and id. While in the working copy, found by `{record}/{path}` and `{record}/{folder}/`.

Once removed, found by `{record}//{place}/` for each path that it has had and each folder on those paths.
Always found by the fingerprint of each of its versions.
"""

EXTRACTIONS = Table(
    "extraction",
    Extraction,
    "records/{0}",
    "records/{0}/extractions/{1}",
    lambda key, extraction: _within(key, extraction.resource),
)
"""By record and extraction id. Found by `{record}/{resource}`."""

JOB_DEADLINES = Table("job-deadline", datetime, "records/{0}", "records/{0}/jobs/{1}")
"""By record and job id. When the token ends of an extractor's job that has posted a result."""

HISTORY = Table("activity", Activity, "records/{0}/history", "records/{0}/history/{1}")
"""By record and the number of the activity's first event."""

REVIEWS = Table(
    "review",
    Review,
    "records/{0}",
    "records/{0}/reviews/{1}",
    lambda key, review: [review.space] if review.state == "waiting" else [],
)
"""By record and id. Found by its space while it waits."""

VERSIONS = Table(
    "version",
    Version,
    "records/{0}",
    "records/{0}/versions/{1}",
    lambda key, version: [version.record],
    descriptions.VERSION,
)
"""By record and number. Found by its record."""

PUBLISHED_FILES = SharedTable(
    "item",
    PublishedFile,
    "records/{0}/versions/{1}",
    "records/{0}/versions/{1}/items/{2}",
    lambda key, item: _within(key, item.path),
    descriptions.PUBLISHED_FILE,
)
"""By record, version and number. Found by `{record}/{version}/{path}`. Written by `Change.put_version`."""

COMPACT_FILES = Table(
    "item",
    PublishedFile,
    "records/{0}/versions/{1}",
    "records/{0}/versions/{1}/items/{2}",
    lambda key, item: _within(key, item.path),
)
"""The same as JSON, for a large version. Its map is then written several times as fast."""

MAX_PUBLISHED_AS_TRIPLES = 1_000
"""The most files and folders of a version that are stored as triples. It is part of the data format."""


def files_of(version: Version) -> Table[PublishedFile]:
    """The table that holds a version's files and folders."""
    return COMPACT_FILES if version.items > MAX_PUBLISHED_AS_TRIPLES else PUBLISHED_FILES


DOIS = Table("doi", Doi, "records/{0}", "records/{0}/doi", lambda key, doi: [Identifier("doi", doi.name).key])
"""By record. Found by the DOI's key."""


ERASURES = Table(
    "erasure",
    Erasure,
    "erasures",
    "erasures/{0}",
    lambda key, item: [*([] if item.purged else ["due"]), *_oai_labels(item.oai_identifier)],
)
"""By key. Found by `due` until it is purged, and by `oai_label`."""
