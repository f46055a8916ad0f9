"""`geoplan explain`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from geoplan.cli.arguments import (
    PlanOperator,
    PlanSettings,
    Sites,
    SkipBadRows,
    StudyPath,
    load_for,
    parse_place,
    parse_span,
    plan_for,
)
from geoplan.cli.console import print_json, print_table, say, say_cautions
from geoplan.errors import InputError
from geoplan.words import place_name

if TYPE_CHECKING:
    from geoplan.assessment.explanation import Explanation, TracedPath
    from geoplan.planning.side_by_side import SideBySide


def explain(
    study: StudyPath,
    at: Annotated[str, typer.Option(metavar="LAT,LON", help="The place, in degrees.")] = "",
    cell: Annotated[
        str, typer.Option(metavar="ID", help="This cell's verdicts; or with --at, its path to there.")
    ] = "",
    subject: Annotated[str, typer.Option(metavar="NAME", help="Trace it as for this line or receiver.")] = "",
    block: Annotated[str, typer.Option(metavar="FROM-TO", help="The block whose mask is shown.")] = "",
    band: Annotated[str, typer.Option(metavar="NAME", help="Or its band, as 700.")] = "",
    eirp_dbm: Annotated[
        float | None, typer.Option(min=-30, max=100, help="The EIRP for that mask: the cell's, or 61.")
    ] = None,
    sites: Sites = None,
    operator: PlanOperator = "",
    settings: PlanSettings = None,
    skip_bad_rows: SkipBadRows = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, with the terrain profile.")] = False,
) -> None:
    """Say why a place has its cases and its levels, or a cell its verdicts."""
    from geoplan.assessment.explanation import REFERENCE_EIRP_DBM, Explainer
    from geoplan.assessment.planned import with_plan
    from geoplan.planning.explain_cell import explain_cell

    if not at and not cell:
        raise InputError("Say what to explain: a place with --at LAT,LON, or a cell with --cell ID.")
    place = parse_place("--at", at) if at else None
    span = parse_span("--block", block) if block else None
    loaded = load_for(study)
    if plan := plan_for(loaded, sites, operator, settings, skip_bad_rows):
        loaded = with_plan(loaded, plan)
    if band and not span:
        span = loaded.block_for_mask("", loaded.band_named(band))
    if place:
        lat, lon = place
        power_dbm = REFERENCE_EIRP_DBM if eirp_dbm is None else eirp_dbm
        found = Explainer(loaded).at(lat, lon, block=span, eirp_dbm=power_dbm, cell=cell, subject=subject)
        (print_json if as_json else _print_place)(found)
    else:
        verdicts = explain_cell(loaded, cell, subject=subject, block=span, eirp_dbm=eirp_dbm)
        (print_json if as_json else _print_cell)(verdicts)
    if not as_json:
        say_cautions(loaded.cautions)


def _print_place(found: "Explanation") -> None:
    _print_law(found)
    _print_fields(found)
    _print_path(found["path"])


def _print_cell(found: dict[str, Any]) -> None:
    _print_findings(found["findings"])
    _print_path(found["path"])
    _print_models(found["models"])
    if found["mast"]:
        print("\nIts mast:")
        _print_law(found["mast"])
    elif not found["models"]:
        print("No line with a level for this cell is in its range.")


def _print_models(rows: list["SideBySide"]) -> None:
    for row in rows:
        say("", f"{row['subject']} at {row['frequency_mhz']:g} MHz, by each model at its own worst point:")
        table = []
        for each in row["models"]:
            roles = ", ".join(["agreed"] * each["agreed"] + ["used here"] * each["judges"])
            field, verdict = "no value", ""
            if each["field_dbuv_m"] is not None:
                field = f"{'at most ' * each['upper_bound']}{each['field_dbuv_m']:.2f} dBµV/m"
                verdict = f"{each['verdict'].replace('_', ' ')} against {each['limit_dbuv_m']:g}"
            table.append(["", each["title"], roles, field, verdict])
        print_table(table, numeric=[3])
    for title, why in {(each["title"], each["unknown"]): None for row in rows for each in row["models"]}:
        if why:
            say(f"No value by {title}: {why}")


def _print_findings(findings: list[dict[str, Any]]) -> None:
    for each in findings:
        numbers = [f"{each[name]:g}" if each[name] is not None else "unknown" for name in ("value", "limit")]
        title = f"{each['rule']}, {each['subject']}" if each["cell"] else f"The sum for {each['subject']}"
        say(f"{title}: {each['verdict'].replace('_', ' ')}. {' against '.join(numbers)} {each['unit']}.")
        details = each["basis"], each["note"], each["assumed"] and f"not given: {each['assumed']}"
        say(*(f"  {text}" for text in details if text))


def _print_law(found: "Explanation") -> None:
    regions = ", ".join(region["name"] for region in found["regions"])
    where = regions or ("no region" if found["in_territory"] else "no region, outside the country's outline")
    say(f"{place_name(found['lat'], found['lon'])} lies in {where}. As of {found['date']}:")
    print()
    print_table(
        [
            ["channels", "case", "why"],
            *([why["channels"], why["case"], why["reason"]] for why in found["why"]),
        ]
    )
    for area in found["deviations"]:
        waives = f" It waives {', '.join(area['waives'])}." if area["waives"] else ""
        say(f"Article 2(4) area {area['name']}, for {area['third_country']}: {area['status']}.{waives}")
    for border in found["borders"]:
        say(
            f"The border with {border['neighbour']} is {border['distance_km']:.1f} km away: "
            f"{border['rules']}."
        )
    mask = found["mask"]
    block = "{:g}-{:g} MHz".format(*mask["block_mhz"])
    print(f"\nThe mask of the block {block} at {mask['eirp_dbm']:g} dBm, before any waiver:")
    rows = [
        [
            "{from_mhz:g}-{to_mhz:g} MHz".format(**row),
            "no limit" if row["limit_dbm"] is None else "{limit_dbm:g} dBm/{per_mhz:g} MHz".format(**row),
            row["basis"],
        ]
        for row in mask["rows"]
    ]
    print_table(rows, numeric=[1])
    for note in mask["notes"]:
        say(f"Also {note}.")


def _print_fields(found: "Explanation") -> None:
    print(f"\nThe strongest cells, by {found['conditions']}:")
    rows = [
        [
            each["cell"],
            each["operator"],
            f"{each['distance_km']:.1f} km",
            f"{each['field_dbuv_m']:.1f} dBµV/m",
            "indicative" if each["indicative"] else "",
        ]
        for each in found["strongest"]
    ]
    print_table(rows or [["None is known."]], numeric=[2, 3])
    if found["field_unknown"]:
        print(f"The field is unknown: {found['field_unknown']}.")


def _print_path(path: "TracedPath | None") -> None:
    if not path:
        return
    terms = ", ".join(f"{name} {value:g}" for name, value in path["terms"].items())
    say(
        "",
        f"{path['cell']}, from {path['distance_km']:.1f} km: {path['eirp_dbm']:.2f} dBm EIRP, "
        f"{path['antenna_db']:+.2f} dB of antenna, {path['basic_loss_db']:.2f} dB of loss and "
        f"{path['conversion_db']:.2f} dB for the unit make {path['field_dbuv_m']:.2f} dBµV/m, "
        f"by {path['conditions']}.",
        f"The model's terms: {terms or 'free space'}",
        *filter(None, [path["uncertainty"]]),
    )
