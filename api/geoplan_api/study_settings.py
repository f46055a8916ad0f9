"""The study file as a form: its operators, borders and column mappings. Its comments and other keys stay."""

from collections.abc import Container, Mapping, Sequence
from itertools import takewhile
from pathlib import Path
from typing import Annotated, Any, Literal

import tomlkit
from pydantic import Field
from tomlkit.items import AoT, Comment, Table
from typing_extensions import TypedDict

from geoplan.errors import InputError
from geoplan.geo.countries import country_bounds, country_name
from geoplan.io.files.folder import StudyFolder
from geoplan.io.files.toml_file import validated
from geoplan.io.schema.abroad import BorderSection
from geoplan.io.schema.models import MODELS
from geoplan.io.schema.study_file import Operator
from geoplan.words import plain
from geoplan_api.border_edits import preset_files
from geoplan_api.draft import Draft
from geoplan_api.edits import ONE_LINE, Body, Text
from geoplan_api.errors import NotFoundError
from geoplan_api.list_readings import ColumnChoice, ColumnMapping, ListReading, column_choices, inspect_list
from geoplan_api.loading import STUDY_FILE, sandboxed

_Terrain = Literal["flat", "service", "own", "none"]
_Block = Annotated[list[float], Field(min_length=2, max_length=2)]
_DEFAULT_RANGE_KM: float = BorderSection.model_fields["range_km"].default


class OperatorSetting(Body):
    """An operator with its blocks, each from one frequency to another. A list may name one that has none."""

    name: Text
    blocks_mhz: list[_Block]


class BorderSetting(Body):
    """A border. `number` is its place among the study's, from 1; a new one has none.

    Empty `rules` are the band's usual ones, and a null `model` is the one that the rules name.
    """

    number: int | None = Field(default=None, ge=1)
    neighbours: list[Text] = Field(min_length=1)
    rules: Text = ""
    model: Text | None = None
    range_km: float = _DEFAULT_RANGE_KM
    neighbour_centres_mhz: list[float] | None = None
    own_centres_mhz: list[float] | None = None


class ListSetting(ColumnMapping):
    """How to read one of the study's site lists, counted from 1."""

    number: int = Field(ge=1)
    skip_bad_rows: bool = False


class SettingsEdit(Body):
    """What is left out stays. `operators` and `borders` are whole lists, so one that they lack is removed."""

    name: Annotated[Text, Field(pattern=ONE_LINE)] | None = None
    country: Text | None = None
    terrain: _Terrain | None = None
    operators: list[OperatorSetting] | None = Field(None, max_length=1000)
    borders: list[BorderSetting] | None = Field(None, max_length=1000)
    site_lists: list[ListSetting] | None = Field(None, max_length=1000)


class Choice(TypedDict):
    """A value that a setting may have."""

    name: str
    title: str


class CountryChoice(TypedDict):
    """A country that has a built-in outline."""

    code: str
    name: str


class Choices(TypedDict):
    """What a form offers. A new border starts with `new_border_model`, or if that is null with its rules'."""

    rules: list[Choice]
    models: list[Choice]
    new_border_model: str | None
    columns: list[ColumnChoice]
    countries: list[CountryChoice]


class StudySettings(TypedDict):
    """The settings of a study, or of a draft of one."""

    name: str
    country: str
    terrain: _Terrain
    operators: list[OperatorSetting]
    borders: list[BorderSetting]
    site_lists: list[ListReading]
    choices: Choices


def read_settings(draft: Draft, home: Path) -> StudySettings:
    """Those of a draft whose files are in a folder. It need not be a study that loads."""
    keys = draft.toml.unwrap()
    country = str(keys.get("country", "")).upper()
    with sandboxed(home, {}):
        lists = [
            inspect_list(entry, number, StudyFolder(home / STUDY_FILE, country))
            for number, entry in enumerate(_entries(keys, "sites"), 1)
        ]
    listed = (name for each in lists if each.reading["country"] in (None, country) for name in each.operators)
    operators = {plain(name): OperatorSetting(name=name, blocks_mhz=[]) for name in listed}
    for name, entry in _table(keys, "operators").items():
        validated(entry, Operator, f"Operator {name}")
        operators[plain(name)] = OperatorSetting(name=name, blocks_mhz=_blocks(entry))
    borders = [_border(entry, number) for number, entry in enumerate(_entries(keys, "borders"), 1)]
    return StudySettings(
        name=str(keys.get("name", "")),
        country=country,
        terrain=_terrain(draft),
        operators=[operators[name] for name in sorted(operators)],
        borders=borders,
        site_lists=[each.reading for each in lists],
        choices=_choices(borders, _table(draft.toml, "propagation")),
    )


def _entries(keys: dict[str, Any], key: str) -> list[Any]:
    given = keys.get(key, [])
    return [
        {"path": each} if isinstance(each, str) else each
        for each in (given if isinstance(given, list) else [given])
    ]


def _table(keys: Mapping[str, Any], key: str) -> Any:
    if not isinstance(table := keys.get(key, {}), Mapping):
        raise InputError(f"{STUDY_FILE}, {key}: must be a table of keys.")
    return table


def _blocks(entry: Mapping[str, Any]) -> list[list[float]]:
    blocks = [entry["block_mhz"]] if "block_mhz" in entry else entry.get("blocks_mhz", [])
    return [list(block) for block in (blocks if all(isinstance(each, list) for each in blocks) else [blocks])]


def _border(keys: dict[str, Any], number: int) -> BorderSetting:
    section = validated(keys, BorderSection, f"Border {number}")
    shared = section.model_dump(include=set(BorderSetting.model_fields))
    return BorderSetting(number=number, neighbours=section.neighbour, **shared)


def _terrain(draft: Draft) -> _Terrain:
    if not (path := str(_table(draft.toml, "terrain").get("path", ""))):
        return "none"
    if path == "flat":
        return "flat"
    is_held = any(Path(name).is_relative_to(path) for name in draft.files)
    return "own" if is_held or draft.lent.get("terrain.path") else "service"


def _choices(borders: Sequence[BorderSetting], propagation: Container[str]) -> Choices:
    lacking = {
        name
        for name, each in MODELS.items()
        if each.curves and each.curves.key not in propagation and each.lacking_curves()
    }
    rules = {"": "The band's usual levels"} | {name: each.name for name, each in preset_files().items()}
    rules |= {each.rules: f"The study's own, in {each.rules}" for each in borders if each.rules not in rules}
    return Choices(
        rules=[{"name": name, "title": title} for name, title in rules.items()],
        models=[
            {"name": name, "title": each.model.title + " (its curves are missing)" * (name in lacking)}
            for name, each in MODELS.items()
        ],
        new_border_model="p1812" if "p1546" in lacking else None,  # the usual rules name P.1546
        columns=column_choices(),
        countries=[{"code": code, "name": country_name(code)} for code in sorted(country_bounds())],
    )


def apply_settings(draft: Draft, edit: SettingsEdit) -> str:
    """Change a draft's study file, and give a note of what was changed."""
    document, before = draft.toml, draft.toml.unwrap()
    if edit.name is not None and not edit.name.strip():
        raise InputError("The name is empty. Give the study one.")
    _update(document, {key: value.strip() for key in ("name", "country") if (value := getattr(edit, key))})
    if edit.terrain and edit.terrain != _terrain(draft):
        if edit.terrain not in ("flat", "service"):
            raise InputError(
                "Terrain can be changed to flat, or to the service's. Upload any other as a file."
            )
        document.setdefault("terrain", {})
        taken = (name.split("/")[0] for name in draft.files)
        document["terrain"]["path"] = (
            "flat" if edit.terrain == "flat" else "service-" * ("terrain" in taken) + "terrain"
        )
        draft.lent.pop("terrain.path", None)
    if edit.operators is not None:
        _set_operators(document, edit.operators)
    if edit.borders is not None:
        _set_borders(draft, edit.borders)
    for setting in edit.site_lists or ():
        _set_list(draft, setting)
    after = document.unwrap()
    parts = {"sites": "reading of the site lists"} | {key: key for key in SettingsEdit.model_fields}
    changed = [part for key, part in parts.items() if (before.get(key) or None) != (after.get(key) or None)]
    return f"Changed the {', '.join(changed)}" if changed else "Saved the settings unchanged"


def _number(value: Any) -> Any:
    """A value with its whole numbers written without a decimal point."""
    if isinstance(value, list):
        return list(map(_number, value))
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _update(table: Any, values: Mapping[str, Any]) -> None:
    """Set some keys, and remove those whose value is None. A key that stays as it is keeps its line."""
    for key, value in values.items():
        if value is None:
            table.pop(key, None)
        elif key not in table or table[key] != value:
            table[key] = _number(value)


def _set_operators(document: Any, operators: Sequence[OperatorSetting]) -> None:
    names = [plain(each.name) for each in operators]
    if twice := [each.name for each in operators if names.count(plain(each.name)) > 1]:
        raise InputError(f'The operator "{twice[0]}" is given twice. Keep one.')
    blocks = {each.name.strip(): each.blocks_mhz for each in operators if each.blocks_mhz}
    if blocks:
        document.setdefault("operators", tomlkit.table())
    table = _table(document, "operators")
    _update(table, dict.fromkeys(table.keys() - blocks))
    for name, its in blocks.items():
        if name not in table:
            table[name] = tomlkit.inline_table()
        if _blocks(table[name]) != its:
            one = len(its) == 1
            _update(table[name], {"block_mhz": its[0] if one else None, "blocks_mhz": None if one else its})


def _set_borders(draft: Draft, borders: Sequence[BorderSetting]) -> None:
    entries = draft.entries("borders")
    count, numbers = len(entries), [each.number for each in borders if each.number]
    if wrong := [number for number in numbers if number > count or numbers.count(number) > 1]:
        raise InputError(f"Border {wrong[0]} is not in the study, or is given twice. Reload the settings.")
    for border in borders:
        old = _border(entries[border.number - 1].unwrap(), border.number) if border.number else None
        if old is None:
            entries.append({})
        usual = old or BorderSetting(neighbours=[""])
        given = border.model_dump(exclude_unset=True).items()
        keys = {key: None if value == "" else value for key, value in given if value != getattr(usual, key)}
        if neighbours := keys.pop("neighbours", None):
            keys = {"neighbour": neighbours[0] if len(neighbours) == 1 else neighbours} | keys
        _update(entries[(border.number or 0) - 1], keys)
    for number in sorted(set(range(1, count + 1)) - set(numbers), reverse=True):
        _remove_entry(draft.toml, "borders", number - 1)


def _remove_entry(document: Any, key: str, index: int) -> None:
    """The comments after an entry's last key are about what follows it, and so they stay."""
    entries = document[key]
    last = [item for _, item in takewhile(lambda pair: pair[0] is None, reversed(entries[index].value.body))]
    above = [item for _, item in takewhile(lambda pair: pair[1] is not entries, document.body)]
    tables = [
        each
        for item in above
        for each in (item if isinstance(item, AoT) else [item])
        if isinstance(each, Table)
    ]
    holder = [document, *tables, *entries[:index]][-1]
    for comment in (item for item in reversed(last) if isinstance(item, Comment)):
        holder.add(comment)
    del entries[index]


def _set_list(draft: Draft, setting: ListSetting) -> None:
    if setting.number > len(lists := draft.entries("sites")):
        raise NotFoundError(f"There is no site list {setting.number}.")
    entry, given = lists[setting.number - 1], setting.model_dump(exclude_unset=True, exclude={"number"})
    if (skip := given.pop("skip_bad_rows", None)) is not None:
        given["on_error"] = "skip" if skip else None
    for key in ("columns", "assume"):
        if (values := given.get(key)) and values != entry.get(key):
            entry.setdefault(key, tomlkit.inline_table())
            _update(entry[key], dict.fromkeys(entry[key].keys() - values) | values)
        if values:
            del given[key]
    _update(entry, {key: value or None for key, value in given.items()})
