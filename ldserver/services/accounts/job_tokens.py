"""Tokens for extractor jobs. Each file and extractor needs one, so they are signed instead of stored.

A job may wait in its queue for days, and pyclowder puts one that fails back there with the same token. So a
token's minutes count from the job's first result, and it ends after `LONGEST_WAIT` if there is none.
"""

import base64
import hmac
import secrets
from datetime import timedelta

import msgspec

from ldserver.model.accounts import JobGrant
from ldserver.model.dates import now
from ldserver.store.change import Change
from ldserver.store.database import Database
from ldserver.store.reader import Reader
from ldserver.store.tables import JOB_DEADLINES, SECRETS

LONGEST_WAIT = timedelta(days=7)
_KEY = "jobs"


class Job(JobGrant, frozen=True):
    """What a token states. One with no id is limited by `expires` alone."""

    id: str = ""


def sign_job_token(database: Database, job: Job) -> str:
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
    job = msgspec.json.decode(base64.urlsafe_b64decode(claims + "=="), type=Job)
    deadline = reader.get(JOB_DEADLINES, (job.record, job.id)) if job.id else None
    return job if now() < (deadline or job.expires) else None


def start_countdown(change: Change, job: JobGrant | None, minutes: float) -> None:
    """Leave a job's token `minutes` more, if this change is the job's first."""
    if isinstance(job, Job) and job.id and change.get(JOB_DEADLINES, (job.record, job.id)) is None:
        change.put(JOB_DEADLINES, (job.record, job.id), change.time + timedelta(minutes=minutes))


def _signature(key: str, claims: str) -> str:
    return hmac.new(key.encode(), claims.encode(), "sha256").hexdigest()
