"""The section `[tv]`, and its lists of transmitters."""

import re
from typing import Any

from geoplan.errors import InputError
from geoplan.geo.geodesy import Geometry
from geoplan.geo.population import Population
from geoplan.inputs.files.folder import StudyFolder
from geoplan.inputs.places.place_lists import PlaceList, Values
from geoplan.inputs.places.positions import FARTHEST_ABROAD_KM
from geoplan.inputs.schema.lists import TransmitterList
from geoplan.inputs.schema.tv import TvSection
from geoplan.inputs.sites.bands import OTHER_BANDS
from geoplan.inputs.tables.table import as_text, heading_key
from geoplan.inputs.values.columns import AZIMUTH_COLUMNS, ERP_READERS, as_dbm
from geoplan.inputs.values.quantities import BadValueError, is_blank
from geoplan.propagation.reception import Installation
from geoplan.rules.band_plan import UHF_CHANNELS, channel_span
from geoplan.study.television import Television, Transmitter
from geoplan.words import counted, first_few

_NEEDED = {
    "height": ("height_m",),
    "channel": ("channel", "frequency_mhz"),
    "polarisation": ("polarisation",),
}
_VHF = {
    "channel": re.compile("[ER]?(?:0?[5-9]|1[0-2])[A-D]?"),
    "frequency_mhz": re.compile(r"(?:8[7-9]|9[0-9]|1[0-9]{2}|2[0-3][0-9])(?:[.,][0-9]+)?(?: ?MHz)?"),
}
_PATTERN_AGREES_DB = 3.0
_WIDEST_OFFSET_MHZ = 0.6


def read_television(
    section: TvSection, folder: StudyFolder, territory: Geometry, population: Population | None
) -> Television:
    """The transmitters, the viewers and their installation. Equal transmitters count once."""

    def frozen(value: Any) -> Any:
        return tuple(map(frozen, value)) if isinstance(value, list) else value

    installation = Installation(**{name: frozen(value) for name, value in section.installation})
    transmitters, problems = set[Transmitter](), list[str]()
    for number, entry in enumerate(section.transmitters, 1):
        problems += _add_list(
            entry, f"tv.transmitters[{number}]", folder, territory, installation, transmitters
        )
    if problems:
        raise InputError.listing(problems)
    return Television(
        transmitters=tuple(sorted(transmitters)),
        installation=installation,
        population=population,
        **section.model_dump(exclude={"transmitters", "installation", "population"}),
    )


def _add_list(
    entry: TransmitterList,
    key: str,
    folder: StudyFolder,
    territory: Geometry,
    installation: Installation,
    transmitters: set[Transmitter],
) -> list[str]:
    """Add a list's transmitters, and give what is wrong with its other rows."""
    listed = PlaceList(entry, key, folder)
    listed.require(_NEEDED)
    if not entry.by_azimuth and (
        unitless := [h for h in listed.table.headings if heading_key(h) in AZIMUTH_COLUMNS]
    ):
        cure = 'Set by_azimuth to "erp_dbw", "erp_kw", "erp_w" or "attenuation_db".'
        raise folder.error(key, f'"{unitless[0]}" and the like, in {listed.table.path}, have no unit. {cure}')
    if entry.by_azimuth not in ERP_READERS:
        listed.require({"power": ERP_READERS})
    _set_aside_vhf(listed)
    places = listed.places(territory, FARTHEST_ABROAD_KM)
    for index, row in enumerate(places.rows):
        given = places.values(index)
        rivals = [group for group in (ERP_READERS, _NEEDED["channel"]) if not given.keys().isdisjoint(group)]
        taken = {
            c: v
            for c, v in entry.assume.items()
            if c not in given and not any(c in group for group in rivals)
        }
        try:
            made = _transmitter(taken | given, entry.by_azimuth or "", installation, tuple(sorted(taken)))
        except BadValueError as error:
            listed.reject(row, str(error))
        else:
            listed.counts["rows_repeated" if made in transmitters else "rows_kept"] += 1
            transmitters.add(made)
    listed.account()
    return listed.problems


def _set_aside_vhf(listed: PlaceList) -> None:
    """A national list also holds the radio and TV transmitters below the UHF band."""
    rows = [row for row in listed.kept_rows if row.number not in listed.table.faults]
    said: dict[int, set[bool]] = {}
    for name in _VHF.keys() & listed.columns.keys():
        for row, value in zip(rows, listed.columns[name].values(rows), strict=True):
            if not is_blank(value):
                said.setdefault(row.number, set()).add(bool(_VHF[name].fullmatch(as_text(value))))
    below = [row for row in rows if said.get(row.number) == {True}]
    if 0 < len(below) < len(rows):
        listed.set_aside(below, OTHER_BANDS)
        aside = f"{counted(len(below), 'row')} of {listed.table.path.name} set aside as below the UHF band"
        listed.folder.warnings.append(f"{aside}: row {first_few([str(row.number) for row in below])}.")


def _transmitter(
    values: Values, by_azimuth: str, installation: Installation, assumed: tuple[str, ...]
) -> Transmitter:
    if lacking := [what for what, columns in _NEEDED.items() if values.keys().isdisjoint(columns)]:
        raise BadValueError(
            f"There is no {' and no '.join(lacking)}. Fill it in, or give one under `assume`."
        )
    channels = {int(values["channel"])} if "channel" in values else set(UHF_CHANNELS)
    if "frequency_mhz" in values:
        channels = {
            n
            for n in channels
            if abs(channel_span(n).centre_mhz - values["frequency_mhz"]) <= _WIDEST_OFFSET_MHZ
        }
        if not channels:
            raise BadValueError(
                f"{values['frequency_mhz']:g} MHz is not the centre of its channel. Correct it."
            )

    peaks_dbm = [as_dbm(column, values[column]) for column in ERP_READERS if column in values]
    pattern = sorted((AZIMUTH_COLUMNS[column], values[column]) for column in values.keys() & AZIMUTH_COLUMNS)
    if not peaks_dbm and not (pattern and by_azimuth in ERP_READERS):
        raise BadValueError(
            "There is no power. Fill in erp_kw, erp_w or erp_dbw, or give one under `assume`."
        )
    if peaks_dbm and max(peaks_dbm) - min(peaks_dbm) > 0.1:
        raise BadValueError("Its columns of power disagree. Keep one.")
    levels = [
        (float(azimuth), as_dbm(by_azimuth, value) if by_azimuth in ERP_READERS else peaks_dbm[0] - value)
        for azimuth, value in pattern
    ]
    if peaks_dbm and by_azimuth in ERP_READERS and levels and not set(assumed) & ERP_READERS.keys():
        off_db = max(dbm for _, dbm in levels) - peaks_dbm[0]
        if abs(off_db) > _PATTERN_AGREES_DB:
            raise BadValueError(
                f"Its pattern peaks {off_db:+.0f} dB from its ERP. Is by_azimuth the right unit?"
            )
    return Transmitter(
        channel=channels.pop(),
        name=values.get("name") or f"{values['lat']:.4f} {values['lon']:.4f}",
        lat=values["lat"],
        lon=values["lon"],
        height_m=values["height_m"],
        polarisation=values["polarisation"],
        eirp_dbm_by_azimuth=tuple(levels or [(0.0, peaks_dbm[0])]),
        required_cn_db=values.get("required_cn_db", installation.required_cn_db),
        assumed=assumed,
    )
