"""Our own stations: asking a neighbour to agree to them, changing them, and withdrawing them."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Literal

from geoplan.errors import InputError
from geoplan.io.coordination.transaction import Heading, Transaction
from geoplan.io.formats.hcm_layout import RECORD, split
from geoplan.io.formats.hcm_records import (
    guessed_columns,
    losses,
    placed,
    record_line,
    same_values,
    with_fields,
)
from geoplan.model.carrier import Carrier
from geoplan.model.register import Action, Entry, ExchangedFile, State
from geoplan.words import counted, first_few, suggestion

Part = Literal["all", "new", "changed"]

_SETTLED = (State.AGREED, State.PROVISIONAL, State.REFUSED)
_TO_FOLLOW = (State.WAITING, State.OVERDUE, State.PROVISIONAL, State.REFUSED)
_PLACE = ("lon", "lat", "azimuth", "frequency")
# How a cell is known again, from the surest way: it may have been renamed, or moved to another frequency.
_IDENTITIES: tuple[Callable[[str, dict[str, str]], Hashable], ...] = (
    lambda cell, fields: (cell, *(fields[name].strip() for name in _PLACE)),
    lambda _, fields: tuple(fields[name].strip() for name in _PLACE),
    lambda cell, fields: (cell, fields["frequency"].strip()),
    lambda cell, _: cell,
)


def entries_of(entries: Iterable[Entry], carriers: Sequence[Carrier]) -> dict[Carrier, Entry]:
    """The entry of each carrier that has one. Of several for one carrier, the newest counts."""
    free = {entry.key: entry for entry in entries}
    operators = {entry.operator for entry in free.values()}
    places = {carrier: placed(carrier) for carrier in carriers if carrier.operator in operators}
    found: dict[Carrier, Entry] = {}
    for identity in _IDENTITIES:
        known = defaultdict(list)
        for entry in free.values():
            known[entry.operator, identity(entry.cell, split(entry.record, RECORD))].append(entry)
        for carrier, fields in places.items():
            if carrier not in found and (
                fitting := known.get((carrier.operator, identity(carrier.cell, fields)))
            ):
                found[carrier] = free.pop(fitting.pop().key)
    return found


def named_cells(carriers: Sequence[Carrier], ids: Iterable[str]) -> list[Carrier]:
    """The carriers of some cells. An unknown id is bad input."""
    wanted, known = set(ids), {carrier.cell for carrier in carriers}
    if unknown := sorted(wanted - known):
        raise InputError(f'The study has no cell "{unknown[0]}". {suggestion(unknown[0], known)}'.rstrip())
    return [carrier for carrier in carriers if carrier.cell in wanted]


def records_of(transaction: Transaction, carriers: Sequence[Carrier], country: str = "") -> list[str]:
    """Their records, by default as our own stations. Those that the format cannot hold are bad input."""
    country = country or transaction.study.country
    records, problems = [], []
    for carrier in carriers:
        try:
            records.append(record_line(carrier, country, transaction.study.band_of(carrier).plan))
        except ValueError as error:
            problems.append(f"The cell {carrier.cell} cannot be written, as {error}.")
    if problems:
        raise InputError.listing(problems)
    return records


def queue(
    transaction: Transaction, carriers: Sequence[Carrier], neighbour: str, note: str = ""
) -> list[Entry]:
    """Give cells their references, so that they go out with the next request to a neighbour.

    They need not be in the study yet. A cell that has an entry keeps it. Gives the entry of each carrier.
    """
    known = _known(transaction, carriers, neighbour)
    for carrier, record in zip(carriers, records_of(transaction, carriers), strict=True):
        if carrier not in known:
            known[carrier] = _begin(transaction, carrier, neighbour, Action.QUEUED, record=record, note=note)
    return [known[carrier] for carrier in carriers]


def cells_to_ask_for(
    transaction: Transaction, in_need: Sequence[Carrier], neighbour: str, part: Part = "all"
) -> list[Carrier]:
    """What the next request holds, sorted by id.

    That is the cells in need of coordination, but for those that were answered and have not changed; the
    queued cells; and the changes to cells that are not agreed, which may no longer be in need.
    """
    known, needy = _known(transaction, in_need, neighbour), set(in_need)
    carriers = sorted(needy | known.keys(), key=lambda carrier: (carrier.cell, carrier.frequency_mhz))
    chosen, settled = [], []
    for carrier, record in zip(carriers, records_of(transaction, carriers), strict=True):
        entry = known.get(carrier)
        state = entry.state(transaction.day) if entry else State.TO_SEND
        is_changed = bool(entry and not same_values(record, entry.record))
        if state in _SETTLED and not is_changed:
            settled += [carrier.cell] * (carrier in needy)
        elif carrier in needy or state is State.TO_SEND or (is_changed and state in _TO_FOLLOW):
            is_new = not (entry and entry.was_exchanged) or (entry.status == "B" and not is_changed)
            chosen += [carrier] * (part in ("all", "new" if is_new else "changed"))
    if settled:
        transaction.warnings.append(
            f"Left out, as they were answered and have not changed since: {first_few(settled)}."
        )
    followed = {entry.key for entry in known.values()}
    if lost := [entry.key for entry in _live(transaction, neighbour) if entry.key not in followed]:
        transaction.warnings.append(
            f"The study has no cell for these stations of the register: {first_few(lost)}. Withdraw them if "
            "they are gone."
        )
    return chosen


def request(
    transaction: Transaction,
    carriers: Sequence[Carrier],
    neighbour: str,
    *,
    assumed: bool = False,
    contact: str = "",
) -> ExchangedFile:
    """Ask a neighbour to agree to cells. One that was asked for before keeps its reference."""
    if (guessed := guessed_columns(carriers)) and not assumed:
        raise InputError(
            f"The neighbour would take assumed or doubtful values for real ones: {', '.join(guessed)}. "
            "Put the real ones in the site list, or ask for the file with assumed values (--assumed)."
        )
    known, number, day = (
        _known(transaction, carriers, neighbour),
        transaction.new_file_number(),
        transaction.day,
    )
    lines = []
    for carrier, record in zip(carriers, records_of(transaction, carriers), strict=True):
        entry = known.get(carrier)
        facts = {"record": record, "file": number, "deadline": transaction.deadline_from(day)}
        names = {"cell": carrier.cell, "operator": carrier.operator}
        if not entry or not (entry.was_exchanged or entry.history[0].action is Action.QUEUED):
            entry = _begin(transaction, carrier, neighbour, Action.REQUESTED, status="B", **facts)
        elif not entry.was_exchanged:
            entry = transaction.enter(entry.key, Action.REQUESTED, status="B", **facts | names)
        elif not (entry.is_waiting and same_values(record, entry.record)):  # or else it is a reminder
            entry = transaction.enter(entry.key, Action.CHANGED, status="M", **facts | names)
        lines.append(_line(entry))
    statuses = {split(line, RECORD)["status"] for line in lines}
    if len(statuses) > 1:
        transaction.warnings.append(
            "The file has both new stations and changes. The neighbour may want a list of each."
        )
    heading = Heading(
        kind="M" if statuses == {"M"} else "N",
        addressee=neighbour,
        number=number,
        contact=contact,
        assumed=bool(guessed),
        texts=[text for carrier in carriers for text in (carrier.cell, carrier.operator)],
        losses=sorted({loss for carrier in carriers for loss in losses(carrier)}),
    )
    return transaction.send(heading, lines)


def withdraw(transaction: Transaction, keys: Sequence[str], note: str = "") -> ExchangedFile | None:
    """Withdraw requests, and delete agreed stations. Gives the file, if the neighbour must be told."""
    entries = [transaction.entry(key) for key in dict.fromkeys(keys)]
    for entry in entries:
        if entry.home != transaction.study.country:
            raise InputError(f"{entry.key} is a station of {entry.home}, which alone can withdraw it.")
        if entry.is_gone:
            raise InputError(f"{entry.key} is {entry.state(transaction.day)} already.")
    if len(neighbours := sorted({entry.protected for entry in entries})) > 1:
        raise InputError(
            f"These stations are with {counted(len(neighbours), 'neighbour')}: {', '.join(neighbours)}. "
            "Withdraw those of one at a time."
        )
    number = transaction.new_file_number() if any(entry.was_exchanged for entry in entries) else None
    lines = []
    for entry in entries:
        file = number if entry.was_exchanged else None
        status = "R" if entry.consent else "W"
        gone = transaction.enter(entry.key, Action.WITHDRAWN, status=status, file=file, note=note)
        lines += [_line(gone)] * entry.was_exchanged
    return transaction.send(Heading("D", neighbours[0], number), lines) if number else None


def _live(transaction: Transaction, neighbour: str) -> list[Entry]:
    return transaction.register.between(transaction.study.country, neighbour)


def _known(transaction: Transaction, carriers: Sequence[Carrier], neighbour: str) -> dict[Carrier, Entry]:
    """All the study's cells are matched too, so that none of them loses its entry to one of these."""
    return entries_of(
        _live(transaction, neighbour), list(dict.fromkeys([*carriers, *transaction.study.cells]))
    )


def _begin(
    transaction: Transaction, carrier: Carrier, neighbour: str, action: Action, **facts: object
) -> Entry:
    reference = transaction.new_reference()
    whose = {"home": transaction.study.country, "cell": carrier.cell, "operator": carrier.operator}
    key = transaction.free_key(reference)
    return transaction.enter(key, action, reference=reference, protected=neighbour, **whose | facts)


def _line(entry: Entry) -> str:
    requested = f"{entry.requested:%d%m%Y}" if entry.requested else ""
    return with_fields(entry.record, status=entry.status, requested=requested, reference=entry.reference)
