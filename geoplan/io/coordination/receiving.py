"""A file from a neighbour: its requests, changes and withdrawals, and its answers to ours."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from geoplan.errors import InputError
from geoplan.io.coordination.transaction import Transaction
from geoplan.io.formats.hcm import file_warnings, station_values
from geoplan.io.formats.hcm_exchange import Exchange, date_in, home_of, is_same_station, reference_of
from geoplan.io.formats.hcm_layout import RECORD, split
from geoplan.io.formats.hcm_records import same_values, with_fields
from geoplan.model.register import (
    AGREED_STATUSES,
    ANSWER_STATUSES,
    ASKING_STATUSES,
    Action,
    Entry,
    Event,
    ExchangedFile,
)
from geoplan.planning.coordination import neighbours
from geoplan.propagation.power import DIPOLE_GAIN_DBI
from geoplan.words import first_few, printable

_ASKING = (Action.REQUESTED, Action.CHANGED)
_TECHNICAL = (
    *("frequency", "unit", "lon", "lat", "emission", "power_dbw", "power_kind", "azimuth", "elevation"),
    *("polarisation", "height_m", "ground_m", "horizontal", "vertical"),
)
_HEIGHT_FIELDS = {"height_m": "height_m", "ground_asl_m": "ground_m"}  # by column: 9Y and 4Z
_REWRITTEN_DB = 0.11  # another program may round a power to 0.1 dB, and take 2.1 dB for a dipole
_REWRITTEN_DEG, _REWRITTEN_SECONDS = 0.5, 1  # and it may round angles, and convert a position to and fro
_LEAST_SHARE_OF_BANDWIDTH = 0.9  # the 10 MHz of an LTE carrier are also written 9M00
_UNREADABLE = "unreadable"


class Receipt(NamedTuple):
    """What a file did to the register."""

    sender: str
    counts: dict[str, int]  # of the stations, by what happened to them
    asked: list[str]  # the keys of the sender's stations for which the file asks, as they still stand

    @property
    def summary(self) -> str:
        """In words."""
        parts = ", ".join(f"{count:,} {what}" for what, count in self.counts.items())
        return f"From {self.sender}: {parts or 'nothing new'}"


def receive(transaction: Transaction, exchange: Exchange, neighbour: str = "") -> Receipt:
    """Enter a file. `neighbour` is its sender, if the header has none. A second copy changes nothing."""
    sender = _sender(transaction, exchange, neighbour.upper())
    file = _IncomingFile(transaction, exchange, sender)
    earlier = [each for each in transaction.register.files if each.sender == sender]
    if any(each.digest == exchange.digest for each in earlier):
        transaction.warnings.append(f"{exchange.path.name} was entered before, so the register is as it was.")
        return Receipt(sender, {}, file.asked())
    if exchange.number and any(each.number == exchange.number for each in earlier):
        transaction.warnings.append(
            f"{sender} has sent another file with the number {exchange.number} before."
        )
    transaction.warnings += file_warnings(
        exchange, of_stations=any(home_of(f) == sender for f in file.fields)
    )
    counts = Counter(filter(None, map(file.enter, range(len(exchange.records)))))
    passed_over = [f"Passed over, as {why}: {first_few(names)}." for why, names in file.passed_over.items()]
    if not counts:
        raise InputError.listing([f"{exchange.path}: no record applies to the register.", *passed_over])
    transaction.warnings += passed_over
    transaction.files.append(
        ExchangedFile(
            sender=sender,
            addressee=transaction.study.country,
            number=exchange.number,
            kind=exchange.header["kind"],
            day=file.day,
            records=len(exchange.records),
            digest=exchange.digest,
        )
    )
    return Receipt(sender, dict(counts), file.asked())


def _sender(transaction: Transaction, exchange: Exchange, stated: str) -> str:
    study, path = transaction.study, exchange.path
    homes = set(map(home_of, exchange.fields))
    sender = (
        exchange.sender or stated or (min(homes) if len(homes) == 1 and study.country not in homes else "")
    )
    known = [code for code in neighbours(study) if code not in ("", study.country)]
    if not sender:
        raise InputError(f"{path}: its header does not say who sent it. Name the neighbour.")
    if sender == study.country:
        raise InputError(
            f"{path}: its header says that it is from {sender}, and so from us, not from a neighbour."
        )
    if stated and sender != stated:
        raise InputError(f"{path}: its header says that it is from {sender}, not from {stated}.")
    if sender not in known:
        raise InputError(
            f"{path}: it is from {sender}, but the study's neighbours are {', '.join(known) or 'none'}."
        )
    if exchange.addressee not in ("", study.country):
        raise InputError(f"{path}: it is addressed to {exchange.addressee}, not to {study.country}.")
    return sender


class _IncomingFile:
    """Applies the records of one file, each to the entry with its reference."""

    def __init__(self, transaction: Transaction, exchange: Exchange, sender: str) -> None:
        self._transaction, self._exchange, self._sender = transaction, exchange, sender
        self.day = exchange.day or transaction.day
        self.fields = exchange.fields
        self.passed_over = defaultdict[str, list[str]](list)
        self._uses = Counter(map(reference_of, self.fields))
        self._answerers_own = exchange.answerers_own_rows()
        self._keys = defaultdict[tuple[str, str], list[str]](list)  # by country and reference
        for entry in transaction.entries.values():
            if entry.was_exchanged:
                self._keys[entry.home, entry.reference].append(entry.key)

    def enter(self, index: int) -> str:
        """Apply a record, and say what happened to its station; or note why it was passed over."""
        record, fields = self._exchange.records[index], self.fields[index]
        home = home_of(fields) or self._sender
        if home == self._transaction.study.country:
            return self._answer(fields)
        if home != self._sender:
            return self._pass_over(fields, "they are stations of a third country")
        if index + 2 in self._answerers_own:
            return self._pass_over(
                fields, "they are the answerer's own stations, which it holds to be at stake"
            )
        entry = self._theirs(fields)
        told = [e.day for e in entry.history if e.action in (*_ASKING, Action.WITHDRAWN)] if entry else []
        if told and self.day < told[-1]:
            return self._pass_over(fields, "a later file has changed them already")
        if self._exchange.removes(fields):
            return self._removal(entry, fields)
        return self._station(entry, record, fields)

    def asked(self) -> list[str]:
        """The entries that stand as this file asks for them."""
        keys = dict[str, None]()
        for row, (record, fields) in enumerate(zip(self._exchange.records, self.fields, strict=True), 2):
            is_asking = fields["status"].upper() in ("", *ASKING_STATUSES) and row not in self._answerers_own
            entry = self._theirs(fields) if is_asking and home_of(fields) in ("", self._sender) else None
            if entry and not entry.is_gone and same_values(record, entry.record):
                keys[entry.key] = None
        return list(keys)

    def _pass_over(self, fields: dict[str, str], why: str) -> str:
        self.passed_over[why].append(printable(f"{fields['reference']} {fields['name']}".strip()))
        return ""

    def _entries(self, home: str, fields: dict[str, str]) -> list[Entry]:
        return [self._transaction.entries[key] for key in self._keys.get((home, reference_of(fields)), ())]

    def _theirs(self, fields: dict[str, str]) -> Entry | None:
        entries, reference = self._entries(self._sender, fields), reference_of(fields)
        is_unique = bool(reference) and self._uses[reference] == len(entries) == 1
        fitting = (
            e for e in entries if is_same_station(split(e.record, RECORD), fields, is_unique=is_unique)
        )
        if (entry := next(fitting, None)) or fields["status"].upper() == "B":
            return entry
        named = [each for each in entries if split(each.record, RECORD)["name"] == fields["name"]]
        return named[0] if len(named) == 1 else None

    def _enter(self, key: str, action: Action, **facts: object) -> None:
        self._transaction.enter(key, action, **{"day": self.day, "file": self._exchange.number} | facts)

    def _removal(self, entry: Entry | None, fields: dict[str, str]) -> str:
        if not entry:
            return self._pass_over(fields, "the register has no such stations to remove")
        if entry.is_gone:
            return "unchanged"
        status = "W" if fields["status"].upper() == "W" else "R"
        self._enter(entry.key, Action.WITHDRAWN, status=status)
        return "withdrawn" if status == "W" else "deleted"

    def _station(self, entry: Entry | None, record: str, fields: dict[str, str]) -> str:
        """A status such as C on the sender's own station is its claim, and no agreement of ours."""
        stated = fields["status"].upper()
        is_asking = stated in ("", *ASKING_STATUSES)
        if entry and same_values(record, entry.record):
            was_asked = any(event.action in _ASKING for event in entry.history)
            asks_anew = is_asking and not entry.is_waiting and (stated == "M" or not was_asked)
            if not asks_anew:
                return (
                    self._pass_over(fields, "they were withdrawn or deleted")
                    if entry.is_gone
                    else "unchanged"
                )
        facts: dict[str, object] = {"record": record}
        if is_asking:
            day = date_in(fields["requested"]) or self.day
            action = Action.CHANGED if entry else Action.REQUESTED
            facts |= {"status": stated or "B", "day": day, "deadline": self._transaction.deadline_from(day)}
        else:
            action = Action.NOTIFIED
            claim = f"{self._sender} gives it the status {stated}, which no answer of ours bears out."
            facts |= {"status": stated} if stated in ("A", "P") else {"status": "A", "note": claim}
        if entry:
            self._enter(entry.key, action, **facts)
            return "changed" if is_asking else "notified"
        reference = reference_of(fields)
        key = self._transaction.free_key(reference or fields["name"] or self._sender)
        if reference and key != reference and self._uses[reference] == 1:
            self._transaction.warnings.append(f"{reference} is another station's too, so this one is {key}.")
        self._enter(
            key,
            action,
            reference=reference,
            home=self._sender,
            protected=self._transaction.study.country,
            **facts,
        )
        self._keys[self._sender, reference].append(key)
        return "requested" if is_asking else "notified"

    def _answer(self, fields: dict[str, str]) -> str:
        status = fields["status"].upper()
        entry = next(iter(self._entries(self._transaction.study.country, fields)), None)
        if not entry:
            return self._pass_over(fields, "no request of ours has their references")
        if entry.protected != self._sender:
            raise InputError(
                f"{self._exchange.path}: it is from {self._sender}, but {entry.key} was asked of "
                f"{entry.protected}. Nothing was entered."
            )
        if status not in (*ANSWER_STATUSES, *AGREED_STATUSES):
            return self._pass_over(fields, "their statuses are no answers")
        if entry.is_gone:
            return self._pass_over(fields, "we have withdrawn or deleted them")
        if entry.answered and self.day < entry.answered:
            return self._pass_over(fields, "a later answer stands")
        asked = _answered_version(entry, fields)
        if status in AGREED_STATUSES and (other := next(_not_as_asked(asked.record, fields), None)):
            return self._pass_over(fields, f"they agree to {other} than we asked for")
        record, notes = _as_agreed(asked.record, fields)
        if status in AGREED_STATUSES and notes:
            self._transaction.warnings.append(
                f"{entry.key} is answered with other values: {'; '.join(notes)}."
            )
        if fields["remarks"] != split(asked.record, RECORD)["remarks"]:
            notes.insert(0, printable(fields["remarks"]))
        is_current = same_values(asked.record, entry.record)
        action = Action.ANSWERED if is_current else Action.ANSWERED_EARLIER
        agreed = record if record != entry.record else ""
        self._enter(entry.key, action, status=status, record=agreed, note="; ".join(filter(None, notes)))
        if not is_current:
            return "answered for values that we have changed since"
        return "agreed" if status in AGREED_STATUSES else "provisional" if status == "D" else "refused"


def _answered_version(entry: Entry, answer: dict[str, str]) -> Event:
    """The request that an answer is to: that with the nearest values, then with its date, then the last."""

    def distance(event: Event) -> tuple[int, bool]:
        return len(_differences(event.record, answer)), event.day != date_in(answer["requested"])

    return min((event for event in reversed(entry.history) if event.action in _ASKING), key=distance)


def _differences(asked: str, answer: dict[str, str]) -> dict[str, tuple[object, object]]:
    """The values that an answer states otherwise than the request. It need not repeat any."""
    fields = split(asked, RECORD) | {"remarks": ""}
    ours, found = _comparable(fields), dict[str, tuple[object, object]]()
    groups = [[name] for name in _TECHNICAL if name not in ("unit", "power_kind", "frequency", "power_dbw")]
    for names in (["frequency", "unit"], ["power_dbw", "power_kind"], *groups):
        try:
            theirs = _comparable(fields | {name: answer[name] for name in names if answer[name]})
        except ValueError:
            theirs = {_UNREADABLE: answer[names[0]]}
        found |= {name: (ours.get(name), theirs[name]) for name in theirs if theirs[name] != ours.get(name)}
    match found.get("eirp_dbw"):
        case (float(asked_dbw), float(given_dbw)) if abs(asked_dbw - given_dbw) <= _REWRITTEN_DB:
            del found["eirp_dbw"]
    return found


def _not_as_asked(asked: str, answer: dict[str, str]) -> Iterator[str]:
    """In words, how an answer's station differs from ours so that it may cause less interference.

    An agreement to such a station is none to ours. A lower power or height is not here: it can be held to.
    """
    found = _differences(asked, answer)
    for name, pair in found.items():
        match name, *pair:
            case "frequency_mhz", _, _:
                yield "other frequencies"
            case "bandwidth_mhz", float(ours), float(theirs) if theirs < _LEAST_SHARE_OF_BANDWIDTH * ours:
                yield "a narrower carrier"
            case "lat" | "lon", str(here), str(there):
                if abs(_seconds(here) - _seconds(there)) > _REWRITTEN_SECONDS:
                    yield "another position"
            case "azimuth_deg" | "tilt_deg" | "electrical_tilt_deg", float(ours), float(theirs):
                if abs((ours - theirs + 180) % 360 - 180) > _REWRITTEN_DEG:
                    yield "another azimuth" if name == "azimuth_deg" else "another tilt"
            case "polarisation", _, _ if "horizontal" in pair:
                yield "another polarisation"
            case "antenna", _, _:
                yield "another antenna"
    if _UNREADABLE in found:
        yield "other values, which cannot be read,"


def _seconds(angle: str) -> int:
    """From a latitude or longitude as `station_values` gives it."""
    degrees, minutes, seconds, hemisphere = angle.split()
    return (3600 * int(degrees) + 60 * int(minutes) + int(seconds)) * (-1 if hemisphere in "SW" else 1)


def _comparable(fields: dict[str, str]) -> dict[str, object]:
    values = dict[str, object](station_values(fields))
    if isinstance(erp_dbw := values.pop("erp_dbw", None), float):
        values["eirp_dbw"] = round(erp_dbw + DIPOLE_GAIN_DBI, 3)
    return values


def _as_agreed(asked: str, answer: dict[str, str]) -> tuple[str, list[str]]:
    """The record of the request, with any lower power or height of the answer; and what differs."""
    notes = []
    for name, (ours, theirs) in _differences(asked, answer).items():
        is_lower = isinstance(ours, float) and isinstance(theirs, float) and theirs < ours
        if is_lower and name == "eirp_dbw":
            asked = with_fields(asked, power_dbw=f"{theirs:6.2f}", power_kind="I")
        elif is_lower and name in _HEIGHT_FIELDS:
            asked = with_fields(asked, **{_HEIGHT_FIELDS[name]: f"{theirs:4.0f}"})
        if is_lower and name in ("eirp_dbw", *_HEIGHT_FIELDS):
            held = "which holds"
        else:
            held = "but we stated none" if ours in (None, "") else f"but our {ours} holds"
        notes.append(f"{name} is {theirs}, {held}")
    return asked, notes
