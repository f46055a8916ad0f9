"""Changing what one feature or row says of some TV channels, and nothing else that it says."""

import re
from collections.abc import Collection, Iterator, Mapping
from datetime import date
from typing import Literal

from typing_extensions import TypedDict

from geoplan.errors import InputError
from geoplan.io.tables.case_statements import CASE_COLUMNS, parse_channels, read_statement
from geoplan.io.tables.dates import read_date
from geoplan.io.tables.quantities import BadValueError, is_blank
from geoplan.regulation.annex import Case
from geoplan.regulation.band_plan import UHF_CHANNELS
from geoplan.regulation.cases import Usage, describe_channels

Record = dict[str, str]  # by column, in the usual spelling

USES = {"in_use": Usage.IN_USE, "planned": Usage.PLANNED, "other_service": Usage.OTHER_SERVICE}
DATES = ("from", "until")

_ONE_CHANNEL = {column: int(re.sub("[^0-9]", "", column)) for column in CASE_COLUMNS - {"case"}}

DatedUse = TypedDict(
    "DatedUse",
    {
        "channels": str,
        "use": Literal["in_use", "planned", "other_service"],
        "from": str | None,
        "until": str | None,
    },
)


def given_channels(text: str) -> list[int]:
    """The channels that an edit lists, as `21-48 60`."""
    try:
        return parse_channels(text)
    except BadValueError as error:
        raise InputError(str(error)) from error


def has(record: Record, *columns: str) -> bool:
    """Whether a record has a value in any of some columns."""
    return any(not is_blank(record.get(column, "")) for column in columns)


def cases_in(record: Record) -> dict[int, Case]:
    """The case that a record gives each channel, which no date changes."""
    return {channel: entry.case for channel, entry in read_statement(record, date.min).entries.items()}


def _listed(record: Record) -> set[int]:
    """The channels that its `case` is for."""
    if has(record, "channels"):
        return set(parse_channels(record["channels"]))
    return set(UHF_CHANNELS) if has(record, "case") else set()


def _drop(record: Record, *columns: str) -> None:
    for column in columns:
        record.pop(column, None)


def _drop_single(record: Record, channels: Collection[int]) -> None:
    _drop(record, *(column for column, channel in _ONE_CHANNEL.items() if channel in channels))


def put_cases(record: Record, cases: Mapping[int, Case]) -> None:
    """Give some channels these cases. The record's dates, uses and priority hold for them as before."""
    _drop_single(record, cases)
    record |= {f"ch{channel}": case.value for channel, case in cases.items()}
    now = cases_in(record)
    if cases and has(record, "case") and now.keys() == _listed(record) and len(set(now.values())) == 1:
        _drop_single(record, now)
        record["case"] = next(iter(now.values())).value


def remove_channels(record: Record, gone: Collection[int]) -> None:
    """Make a record say nothing of some channels."""
    listed = _listed(record)
    lists = {
        use: set(parse_channels(record[use])) for use in USES if re.match("[0-9]{2}", record.get(use, ""))
    }
    if set(gone).isdisjoint(listed.union(cases_in(record), *lists.values())):
        return
    _drop_single(record, gone)
    if rest := listed.difference(gone):
        record["channels"] = describe_channels(rest)
    else:
        _drop(record, "case", "channels")
    for use, channels in lists.items():
        record[use] = (
            describe_channels(channels.difference(gone)) or "no"
        )  # a blank would leave it to the dates
    kept = [use for use, channels in lists.items() if channels.difference(gone)]
    if not rest and (listed or not has(record, *_ONE_CHANNEL)):  # a yes has no channels left to be about
        _drop(record, *(USES.keys() - kept))
        if {"in_use", "planned"}.isdisjoint(kept):
            _drop(record, *DATES)
    elif lists.keys() & {"in_use", "planned"} and all(
        record.get(use, "no") == "no" for use in ("in_use", "planned")
    ):
        _drop(record, *DATES)


def dated_uses(record: Record) -> Iterator[DatedUse]:
    """What its channels are used for between its dates, if it has any."""
    start, until = (read_date(record[column]) if has(record, column) else None for column in DATES)
    if day := start or until:
        usage = read_statement(record, day).usage or read_statement(record, date.min).usage
        dates = {"from": start and start.isoformat(), "until": until and until.isoformat()}
        for name, use in USES.items():
            if channels := describe_channels(channel for channel in usage if usage[channel] == use):
                yield {"channels": channels, "use": name, **dates}  # type: ignore[typeddict-item]
