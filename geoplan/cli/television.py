"""`geoplan complaint`, `addresses` and `confirmed`, and homes at risk on the screen."""

import textwrap
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geoplan.cli.arguments import StudyPath, Workers, day_of, load_for, parse_place
from geoplan.cli.console import print_json, print_table, progress_bar, say, say_cautions, warn
from geoplan.words import counted, place_name

if TYPE_CHECKING:
    from geoplan.assessment.results import Results
    from geoplan.assessment.tv.changes import AddedHomes
    from geoplan.assessment.tv.complaint import Complaint
    from geoplan.planning.confirmed import ConfirmedSummary

_MOST_SHOWN = 5

TableSettings = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="How to read the table: crs=EPSG:2180.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Day = Annotated[
    datetime | None, typer.Option(formats=["%Y-%m-%d"], metavar="DATE", help="Of the cases to count.")
]


def complaint(
    study: StudyPath,
    at: Annotated[str, typer.Option(metavar="LAT,LON", help="The home, in degrees.")],
    transmitter: Annotated[str, typer.Option(metavar="NAME", help="The one that it watches, if known.")] = "",
    amplifier_gain_db: Annotated[
        float | None, typer.Option(help="Its amplifier's net gain, if it has one.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Say which cells harm TV reception at one home, how, and whether a filter cures it."""
    from geoplan.assessment.tv.complaint import complaint

    place = parse_place("--at", at)
    found = complaint(load_for(study), *place, transmitter=transmitter, amplifier_gain_db=amplifier_gain_db)
    warn(found["warnings"])
    (print_json if as_json else _print_complaint)(found)


def addresses(
    study: StudyPath,
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="Addresses or postcodes, with positions.")],
    out: Annotated[Path, typer.Option(metavar="FILE.csv", help="Where to write those at risk.")],
    least_risk_percent: Annotated[float, typer.Option(help="Leave out those with less risk.")] = 5,
    settings: TableSettings = None,
    workers: Workers = None,
) -> None:
    """List the addresses or postcodes whose TV reception is at risk, to write to."""
    from geoplan.io.outputs.csv_tables import save_csv
    from geoplan.io.outputs.folder import check_replaceable, check_suffix, replacing
    from geoplan.io.outputs.television import addresses_at_risk

    check_suffix(out, ".csv")
    check_replaceable([table], out)
    loaded, how = load_for(study, out), "\n".join(settings or ())
    with progress_bar() as progress:
        found = addresses_at_risk(
            loaded,
            table,
            least_risk_percent=least_risk_percent,
            settings=how,
            workers=workers,
            progress=progress,
        )
    with replacing(loaded, out) as (file,):
        save_csv(found, file)
    warn(found.attrs["warnings"])
    statuses = ", ".join(f"{n:,} {status.replace('_', ' ')}" for status, n in found.attrs["statuses"].items())
    say(f"{table.name}: {counted(found.attrs['rows'], 'row')}: {statuses}.")
    say(f"{out} has {len(found):,}: those with a risk of {least_risk_percent:g} % or more, or not assessed.")
    print_assumptions(found.attrs["assumptions"])
    say_cautions(loaded.cautions)


def confirmed(
    study: StudyPath,
    table: Annotated[
        Path, typer.Argument(metavar="TABLE", help="Confirmed cases, with positions and dates.")
    ],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="A folder for the cases to expect.")] = None,
    since: Day = None,
    until: Day = None,
    settings: TableSettings = None,
    workers: Workers = None,
    as_json: AsJson = False,
) -> None:
    """Test the ranking of homes at risk on confirmed cases of interference, and scale it to them."""
    from geoplan.io.outputs.folder import check_replaceable
    from geoplan.io.outputs.television import CONFIRMED_FILES, learn_from_confirmed, write_confirmed

    paths = [out / name for name in CONFIRMED_FILES] if out else []
    check_replaceable([table], *paths)
    loaded, first, last = load_for(study, *paths), day_of(since), day_of(until)
    with progress_bar() as progress:
        how = "\n".join(settings or ())
        found = learn_from_confirmed(
            loaded, table, since=first, until=last, settings=how, workers=workers, progress=progress
        )
    if out:
        write_confirmed(found, out, [table, *loaded.inputs.values()])
    warn(found.summary["warnings"])
    if as_json:
        return print_json(found.summary)
    _print_confirmed(found.summary)
    say(
        f"The cases to expect at each site and town are in {paths[1]}."
        if out
        else "--out DIR writes the cases to expect."
    )


def print_assumptions(assumptions: Iterable[str]) -> None:
    """What a figure rests on."""
    print("\nAssumed, with the keys under [tv]:")
    for each in assumptions:
        print(textwrap.fill(each, 110, initial_indent="  ", subsequent_indent="    "))


def print_homes(results: "Results") -> None:
    """The homes at risk in a run, and the sites and towns that have most."""
    if not (homes := results.summary["tv"].get("homes")):
        return
    counts = (
        f"{homes['at_risk']:,.0f} of {homes['total']:,}, or {homes['at_risk_with_filter']:,.0f} with filters"
    )
    print(f"\nHomes at risk: {counts}. homes.csv ranks them, and summary.json says what is assumed.")
    rows = [
        [
            "",
            row["by"],
            row["name"],
            f"{row['at_risk']:,.0f}",
            f"{row['at_risk_with_filter']:,.0f}",
            row["cause"],
        ]
        for row in results.homes[results.homes["rank"] <= _MOST_SHOWN].to_dict("records")
    ]
    if rows:
        print_table([["", "", "", "at risk", "with a filter", "cause"], *rows], [3, 4])


def print_added(homes: "AddedHomes") -> None:
    """The effect of a plan."""
    warn(homes["warnings"])
    caution = " This rests on assumed values." if homes["indicative"] else ""
    counts = f"{homes['added']:+,.1f}, or {homes['added_with_filter']:+,.1f} with filters"
    print(f"\nHomes at risk of losing TV: {counts}.{caution}")
    if homes["not_assessed"]:
        print(f"For {counted(homes['not_assessed'], 'home')} in reach it is unknown, as terrain is missing.")
    if homes["sites"][1:]:
        rows = [
            ["", s["site"], f"{s['added']:+,.1f}", f"{s['added_with_filter']:+,.1f}"] for s in homes["sites"]
        ]
        print_table([["", "each site alone", "homes", "with filters"], *rows], [2, 3])
    print_assumptions(homes["assumptions"])


def _print_complaint(found: "Complaint") -> None:
    amplifier = (
        f"an amplifier of {found['amplifier_gain_db']:g} dB" if found["amplifier_gain_db"] else "no amplifier"
    )
    print(
        f"{place_name(found['lat'], found['lon'])}, with {amplifier}: {found['verdict'].replace('_', ' ')}."
    )
    print(textwrap.fill(found["advice"], 110))
    if watched := found["transmitter"]:
        where = f"{watched['distance_km']:g} km away, at {watched['azimuth_deg']:g}°"
        say("", f"The aerial points at {watched['name']}: {where}.")
    if found["channels"]:
        headings = [
            "channel",
            "dBµV/m",
            "dBm",
            "margin, dB",
            "with cells",
            "% of locations",
            "with cells",
            "and a filter",
            "",
        ]
        keys = ["field_dbuv_m", "signal_dbm", "margin_db", "margin_with_cells_db"]
        keys += ["without_cells_percent", "with_cells_percent", "with_filter_percent"]
        rows = [
            [
                str(row["channel"]),
                *(f"{row[key]:.1f}" for key in keys),
                "" if row["watched"] else "not counted",
            ]
            for row in map(dict, found["channels"])
        ]
        print_table([headings, *rows], range(len(keys) + 1))
    if found["carriers_dbm"] is not None:
        levels = f"{found['carriers_dbm']:.1f} dBm, and overload begins at {found['overload_dbm']:g} dBm"
        print(f"All carriers together give {levels}.")
    if found["causes"]:
        print(f"\nShares of the loss of {found['loss_points']:g} points, by {found['cause']}:")
        rows = [
            [
                *(each["cell"] + " (indicative)" * each["indicative"], each["operator"]),
                ", ".join(f"{mhz:g}" for mhz in each["frequencies_mhz"]),
                *(f"{100 * each['share']:.1f}", f"{each['level_dbm']:.1f}"),
                *(f"{each['distance_km']:.2f}", f"{each['off_axis_deg']:.0f}"),
            ]
            for each in found["causes"][: 2 * _MOST_SHOWN]
        ]
        print_table([["cell", "operator", "MHz", "%", "dBm", "km", "° off axis"], *rows], range(3, 7))
    if found["installations"]:
        rows = [
            [
                each["name"],
                f"{each['gain_db']:g}",
                f"{each['loss_points']:.1f}",
                f"{each['with_filter_points']:.1f}",
            ]
            for each in found["installations"]
        ]
        print()
        print_table([["installation", "gain, dB", "points lost", "with a filter"], *rows], [1, 2, 3])
    print(f"\n{found['conditions']}.")
    print_assumptions(found["assumptions"])
    say_cautions(found)


def _print_confirmed(found: "ConfirmedSummary") -> None:
    statuses = ", ".join(f"{n:,} {status.replace('_', ' ')}" for status, n in found["statuses"].items())
    print(f"{counted(found['cases'], 'confirmed case')}: {statuses}.")
    low, high = found["interval_95_percent"]
    print(f"From {found['first_date']} to {found['last_date']}, for each 1,000 homes at risk: ", end="")
    print(f"{found['cases_per_1000_homes_at_risk']:.3g} cases (95 % interval: {low:.3g} to {high:.3g}).")
    outranked = 100 * found["area_under_curve"]
    print(f"A case outranks {outranked:.0f} % of homes on average. By chance it would be 50 %.\n")
    rows = [
        [
            f"{pair[0]['top_percent']} %",
            *(f"{n:.0f} %" for e in pair for n in (e["cases_percent"], e["expected_percent"])),
        ]
        for pair in zip(found["by_place"], found["by_site"], strict=True)
    ]
    print_table([["cases in the top", "of homes", "expected", "of sites", "expected"], *rows], range(5))
    print_assumptions(found["assumptions"])
    say_cautions(found)
