"""The coordination register: what was asked and answered about each station, in both directions.

It is a list of events that only grows. Where each station stands is worked out from its events.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from geoplan.errors import InputError
from geoplan.words import suggestion

# The letters of field 13Y of an HCM record.
STATUSES = {
    "A": "for information",
    "B": "agreement is asked for",
    "C": "agreed",
    "D": "provisional, for trials",
    "E": "agreed so long as it does not interfere",
    "F": "agreed, but it must protect primary services",
    "G": "agreed, but it is not protected",
    "H": "agreed so long as it does not interfere, and it is not protected",
    "M": "asked again, with changes",
    "P": "in use under an agreement on frequencies or codes",
    "R": "deleted",
    "W": "withdrawn",
    "Z": "refused",
}
AGREED_STATUSES = ("C", "E", "F", "G", "H", "P")
ANSWER_STATUSES = ("C", "D", "E", "F", "G", "H", "Z")
ASKING_STATUSES = ("B", "M")
GONE_STATUSES = ("R", "W")
REFUSED = "Z"


class Action(StrEnum):
    """What happened to a station."""

    QUEUED = "queued"  # it has its reference, and goes out with the next request
    REQUESTED = "requested"
    CHANGED = "changed"
    NOTIFIED = "notified"  # its country told of it, and asked for nothing
    ANSWERED = "answered"
    ANSWERED_EARLIER = "answered_earlier"  # the answer is to values that have been changed since
    AGREED_AT_MEETING = "agreed_at_meeting"
    MEETING_UNDONE = "meeting_undone"
    WITHDRAWN = "withdrawn"


class State(StrEnum):
    """Where a station stands on a day."""

    TO_SEND = "to_send"
    WAITING = "waiting"
    OVERDUE = "overdue"  # silence is never taken for agreement
    AGREED = "agreed"
    ENDED = "ended"
    PROVISIONAL = "provisional"
    REFUSED = "refused"
    NOTIFIED = "notified"
    WITHDRAWN = "withdrawn"
    DELETED = "deleted"


@dataclass(frozen=True, kw_only=True)
class Event:
    """One step in the history of a station."""

    key: str  # of the entry: its reference, and a number if others have the same
    action: Action
    day: date
    status: str = ""
    file: int | None = None  # the number that the sender gave the file
    by: str = ""
    note: str = ""
    record: str = ""  # as an HCM record: the values that were asked for, or agreed to
    reference: str = ""  # the station's own in the first event; that of the minutes at a meeting
    home: str = ""  # the station's country; this and the next are given by the first event
    protected: str = ""
    cell: str = ""  # for a station of ours, its id and operator in the study
    operator: str = ""
    deadline: date | None = None
    until: date | None = None
    proposed: str = ""  # the status that geoplan proposed for our answer
    acceptable_eirp_dbm: float | None = None


@dataclass(frozen=True, kw_only=True)
class Letter:
    """What the letter of an answer says, beside the statuses and reasons."""

    reference: str = ""
    addressee: tuple[str, ...] = ()
    basis: tuple[str, ...] = ()  # how the stations were judged


@dataclass(frozen=True, kw_only=True)
class ExchangedFile:
    """An HCM file that was sent or received. Those that were sent are kept whole."""

    sender: str
    addressee: str
    number: int | None
    kind: str
    day: date
    records: int
    digest: str
    text: str = ""
    letter: Letter | None = None  # for an answer of ours


class Consent(NamedTuple):
    """The values that are agreed, which hold while a change to them is being asked for."""

    record: str
    status: str
    reference: str
    until: date | None


@dataclass(frozen=True)
class Entry:
    """A station of `home`, as it is coordinated with `protected`."""

    key: str
    reference: str
    home: str
    protected: str
    cell: str = ""
    operator: str = ""
    record: str = ""  # as it was last asked for
    status: str = ""
    requested: date | None = None
    deadline: date | None = None
    answered: date | None = None
    consent: Consent | None = None
    history: tuple[Event, ...] = ()

    @property
    def is_gone(self) -> bool:
        """Whether it was withdrawn or deleted."""
        return self.status in GONE_STATUSES

    @property
    def is_waiting(self) -> bool:
        """Whether an answer is owed."""
        return self.status in ASKING_STATUSES

    @property
    def was_exchanged(self) -> bool:
        """Whether a file has told the other country of it under its reference."""
        return any(
            each.action in (Action.REQUESTED, Action.CHANGED, Action.NOTIFIED) for each in self.history
        )

    def state(self, day: date) -> State:
        """Where it stands on a day."""
        if self.is_waiting:
            return State.OVERDUE if self.deadline and self.deadline < day else State.WAITING
        if self.consent and self.status in AGREED_STATUSES and self.consent.status == self.status:
            return State.ENDED if self.consent.until and self.consent.until < day else State.AGREED
        return _STATES.get(self.status, State.NOTIFIED)

    def after(self, event: Event) -> "Entry":
        """The entry once something has happened to it."""
        entry = replace(self, history=(*self.history, event))
        match event.action:
            case Action.ANSWERED:
                # A refusal of a change leaves what was agreed before. Any other refusal revokes it.
                kept = None if self.status in AGREED_STATUSES else self.consent
                consent = self._consent_by(event) or kept
                return replace(entry, status=event.status, answered=event.day, consent=consent)
            case Action.ANSWERED_EARLIER:
                return replace(entry, consent=self._consent_by(event) or self.consent)
            case Action.AGREED_AT_MEETING:
                consent = Consent(event.record, event.status, event.reference, event.until)
                return replace(entry._of(event), answered=event.day, consent=consent)
            case Action.MEETING_UNDONE:
                return replace(self._without_meetings(), history=entry.history)
            case Action.WITHDRAWN:
                return replace(entry, status=event.status, consent=None, deadline=None)
        asked = event.day if event.status in ASKING_STATUSES else None
        return replace(entry._of(event), requested=asked, deadline=event.deadline, answered=None)

    def _of(self, event: Event) -> "Entry":
        cell, operator = event.cell or self.cell, event.operator or self.operator
        return replace(self, record=event.record, status=event.status, cell=cell, operator=operator)

    def _consent_by(self, answer: Event) -> Consent | None:
        """An HCM file holds no end date, so one that was set at a meeting stands until it has passed."""
        if answer.status not in AGREED_STATUSES:
            return None
        until = self.consent.until if self.consent else None
        until = until if until and until >= answer.day else None
        return Consent(answer.record or self.record, answer.status, self.reference, until)

    def _without_meetings(self) -> "Entry":
        blank = {"consent": None, "requested": None, "deadline": None, "answered": None}
        entry = replace(self, status="W", **blank)  # type: ignore[arg-type]
        for event in self.history:
            if event.action not in (Action.AGREED_AT_MEETING, Action.MEETING_UNDONE):
                entry = entry.after(event)
        return entry


_STATES = {"": State.TO_SEND, "D": State.PROVISIONAL, "Z": State.REFUSED}
_STATES |= {"W": State.WITHDRAWN, "R": State.DELETED}


@dataclass(frozen=True)
class Register:
    """That of one country, with all its neighbours."""

    country: str = ""
    files: tuple[ExchangedFile, ...] = field(default=(), repr=False)
    events: tuple[Event, ...] = field(default=(), repr=False)

    @cached_property
    def entries(self) -> dict[str, Entry]:
        """Every station that it has ever held, by key, from the first."""
        entries: dict[str, Entry] = {}
        for event in self.events:
            enter(entries, event)
        return entries

    def between(self, home: str, protected: str) -> list[Entry]:
        """The stations of one country toward another, but for those that are gone."""
        entries = self.entries.values()
        return [e for e in entries if (e.home, e.protected) == (home, protected) and not e.is_gone]

    def entry(self, key: str) -> Entry:
        """The entry with a key. An unknown key is bad input."""
        if key not in self.entries:
            raise InputError(f'The register has no "{key}". {suggestion(key, self.entries)}'.rstrip())
        return self.entries[key]

    def sent(self, number: int) -> ExchangedFile | None:
        """The file that we sent under a number."""
        return next((f for f in self.files if (f.sender, f.number) == (self.country, number)), None)

    def follows(self, other: "Register") -> bool:
        """Whether it is another register, or what that has grown into."""
        files, events = self.files[: len(other.files)], self.events[: len(other.events)]
        return files == other.files and events == other.events


@dataclass(frozen=True, eq=False)
class Coordination:
    """The register as a study was loaded with it."""

    register: Register = field(default_factory=Register)
    path: Path | None = None  # a study that was made in memory has no register
    unjudged: Mapping[str, str] = field(default_factory=dict)  # by key: why a neighbour's station has no cell
    missing_from_sums: Mapping[str, int] = field(default_factory=dict)  # by country: those that may transmit


def cell_key(entry: Entry) -> str:
    """The key of the cell as which a neighbour's station is judged."""
    return f"{entry.home}:{entry.key}"


def enter(entries: dict[str, Entry], event: Event) -> None:
    """Apply an event to its entry, which the first event makes."""
    entry = entries.get(event.key) or Entry(event.key, event.reference, event.home, event.protected)
    entries[event.key] = entry.after(event)
