"""Who is editing what. Locks last minutes, so they are kept in memory and a restart frees them."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from ldserver.model.dates import now, timestamp
from ldserver.model.errors import Locked
from ldserver.store.change import Change
from ldserver.store.tables import RECORDS, SPACES


@dataclass(frozen=True)
class Claim:
    """A profile, or resources."""

    profile: str | None = None
    resources: frozenset[tuple[str, str | None]] = frozenset()
    """Each a record and a member. No member means the whole record."""
    uses: frozenset[str] = frozenset()
    """The profiles that describe the resources."""

    def clashes_with(self, other: "Claim") -> bool:
        if self.profile:
            return self.profile == other.profile or self.profile in other.uses
        if other.profile:
            return other.clashes_with(self)
        return any(self._covers(*item) for item in other.resources) or any(
            other._covers(*item) for item in self.resources
        )

    def _covers(self, record: str, member: str | None) -> bool:
        return (record, None) in self.resources or (record, member) in self.resources


@dataclass
class Lock:
    id: str
    holder: str
    holder_name: str
    what: str
    spaces: frozenset[str]
    """Whose curators may break it."""
    claim: Claim
    until: datetime
    editor: str | None = None
    """The page that took it. Opening that page on other resources frees it."""


class LockTable:
    """It is changed only by the one writer, so taking a lock and making an edit never cross."""

    def __init__(self, idle: timedelta) -> None:
        self.idle = idle
        self._locks: dict[str, Lock] = {}

    def current(self) -> list[Lock]:
        return [lock for lock in list(self._locks.values()) if lock.until > now()]

    def add(self, lock: Lock) -> None:
        self._locks = {item.id: item for item in (*self.current(), lock)}

    def remove(self, lock: Lock) -> None:
        self._locks.pop(lock.id, None)

    def require_free(self, agent: str, claim: Claim) -> None:
        """The holder's own work there counts as activity, and renews the lock."""
        for lock in self.current():
            if lock.claim.clashes_with(claim):
                if lock.holder != agent:
                    # Whoever edits the profile may be no member, so they are not told a draft's title.
                    what = (
                        "a record that uses the profile"
                        if claim.profile and lock.claim.resources
                        else lock.what
                    )
                    raise Locked(
                        f"{lock.holder_name} is editing {what} until {lock.until:%H:%M} UTC.",
                        lock=lock.id,
                        holder=lock.holder,
                        until=timestamp(lock.until),
                    )
                lock.until = now() + self.idle

    def enforce(self, change: Change) -> None:
        """Every change passes here, so no kind of edit can forget to ask."""
        if not self.current():
            return
        # The empty member is the dataset's own entries, which only a lock on the whole record covers.
        edited = {
            (touch.key, touch.member or "") for touch in change.touches if touch.kind in ("record", "member")
        }
        records = filter(None, (change.get(RECORDS, key) for key in {key for key, _ in edited}))
        uses = {change.need(SPACES, slug).profile for slug in {record.space for record in records}}
        self.require_free(change.agent, Claim(resources=frozenset(edited), uses=frozenset(uses)))
        for touch in change.touches:
            if touch.kind == "profile":
                self.require_free(change.agent, Claim(touch.key))
