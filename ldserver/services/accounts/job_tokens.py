"""Tokens for extractor jobs. Each file and extractor needs one, so they are signed instead of stored."""

import base64
import hmac
import secrets

import msgspec

from ldserver.model.accounts import JobGrant
from ldserver.model.dates import now
from ldserver.store.database import Database
from ldserver.store.reader import Reader
from ldserver.store.tables import SECRETS

_KEY = "jobs"


def sign_job_token(database: Database, job: JobGrant) -> str:
    key = database.get(SECRETS, _KEY)
    if key is None:
        with database.change(job.account) as change:
            key = change.get(SECRETS, _KEY) or secrets.token_hex(32)
            change.put(SECRETS, _KEY, key)
    claims = base64.urlsafe_b64encode(msgspec.json.encode(job)).decode().rstrip("=")
    return f"{claims}.{_signature(key, claims)}"


def verify_job_token(reader: Reader, secret: str) -> JobGrant | None:
    claims, dot, signature = secret.partition(".")
    key = reader.get(SECRETS, _KEY) if dot else None
    if key is None or not hmac.compare_digest(signature.encode(), _signature(key, claims).encode()):
        return None
    job = msgspec.json.decode(base64.urlsafe_b64decode(claims + "=="), type=JobGrant)
    return job if now() < job.expires else None


def _signature(key: str, claims: str) -> str:
    return hmac.new(key.encode(), claims.encode(), "sha256").hexdigest()
