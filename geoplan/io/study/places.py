"""Tables of addresses and of confirmed cases, read against a study that does not hold them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from geoplan.errors import InputError
from geoplan.io.lists.place_lists import PlaceList
from geoplan.io.lists.positions import FARTHEST_ABROAD_KM
from geoplan.io.schema.lists import PlaceTable
from geoplan.io.study.planned import TableSource, folder_of_table, parsed_settings
from geoplan.io.tables.columns import ADDRESS_READERS, CONFIRMED_READERS
from geoplan.io.tables.table import as_text
from geoplan.model.study import Study


class AddressList(PlaceTable):
    CANONICAL = ADDRESS_READERS


class ConfirmedList(PlaceTable):
    CANONICAL = CONFIRMED_READERS


class ListedPlaces(NamedTuple):
    """The rows of a table: as written, and as understood, in the canonical columns that it has."""

    written: pd.DataFrame
    read: pd.DataFrame
    warnings: list[str]


def read_places(
    study: Study, source: TableSource, kind: type[PlaceTable], settings: str | Mapping[str, Any] = ""
) -> ListedPlaces:
    """Read a file or a frame. `settings` has keys as those of [[sites]], perhaps as TOML."""
    folder = folder_of_table(study, source, "places")
    entry = kind.model_construct(path=folder.study_file.name, **parsed_settings(settings, kind))
    listed = PlaceList(entry, "the table", folder)
    needed = {"date": ("date",)} if "date" in kind.CANONICAL else {}
    listed.require(needed)
    places = listed.places(study.territory, FARTHEST_ABROAD_KM)
    values = [entry.assume | places.values(index) for index in range(len(places.rows))]
    for row, own in zip(places.rows, values, strict=True):
        for column in needed.keys() - own.keys():
            listed.reject(row, f"There is no {column}. Fill it in.")
    if listed.problems:
        raise InputError.listing(listed.problems)
    listed.counts["rows_kept"] = len(values)
    listed.account()
    table = listed.table
    headings = [
        table.headings[at] if table.headings[at:] and table.headings[at] else f"column {at + 1}"
        for at in range(table.width)
    ]
    written = pd.DataFrame([list(map(as_text, row.values)) for row in places.rows]).reindex(
        columns=range(table.width)
    )
    return ListedPlaces(written.fillna("").set_axis(headings, axis=1), pd.DataFrame(values), folder.warnings)
