"""Several bands. The 700 MHz figures are those of ../shared/methods/bands.md; the 900 MHz band is made up."""

import json
import math

import pytest
import tomlkit

import geoplan
from geoplan.io.study.planned import read_planned
from tests.making import PATH_B_DBUV_M, command

BOTH = 'bands = ["700", "800"]'
BLOCKS = "[operators]\nOp = { blocks_mhz = [[791, 801], [758, 768]] }\n"
AT_700 = {"cell": "L7", "frequency_mhz": 763, "bandwidth_mhz": 10}
AT_800 = {"cell": "L8", "frequency_mhz": 796, "bandwidth_mhz": 10}
NO_CARRIER = {"frequency_mhz": None, "bandwidth_mhz": None}
BAND_900 = """
name = "A made-up band"
band_mhz = [876, 960]
block_step_mhz = 5
most_antennas = 4
usual_in_block_dbm_5mhz = [56, 64]
plan = { downlink_mhz = [925, 960], uplink_mhz = [880, 915] }
terminals = { basis = "terminals", limit_dbm = 25, tolerance_db = 0 }
limits = [{ basis = "everywhere", on = ["downlink", "uplink", "tdd", "guard"], limit_dbm = 3, per_mhz = 1 }]
[band]
nominal_mhz = 900
border_rules = "levels.toml"
earfcns = [{ first = 3450, last = 3799, from_mhz = 925 }]
"""
LEVELS_900 = """
name = "made-up levels"
band_mhz = [925, 960]
model = "p1812"
time_percent = 10
receiver_height_m = 3
per_mhz = 5
levels = [{ inside_km = 0, limit_dbuv_m = 30 }]
"""


def by_band(findings, rule, column="verdict"):
    rows = findings[findings["rule"] == rule]
    assert rows["band"].is_unique
    return dict(zip(rows["band"], rows[column], strict=True))


def mask_rows(capsys, *arguments):
    assert command("mask", "--eirp-dbm", "60", "--json", *arguments) == 0
    rows = json.loads(capsys.readouterr().out)
    return [tuple(row[key] for key in ("from_mhz", "to_mhz", "limit_dbm", "per_mhz")) for row in rows]


def test_the_whole_mask_of_the_lowest_700_mhz_block(capsys):
    assert mask_rows(capsys, "--band", "700", "--block", "758-768") == [
        *((470, 694, -23, 8), (694, 703, -32, 1), (703, 733, -50, 5), (733, 748, -4, 5), (748, 753, 18, 5)),
        *((753, 758, 22, 5), (758, 768, None, 5), (768, 773, 22, 5), (773, 778, 18, 5), (778, 788, 16, 5)),
        *((788, 791, 14, 3), (791, 821, 16, 5), (832, 862, -49, 5)),
    ]


@pytest.mark.parametrize(
    ("block", "above"),
    [
        ("778-788", [(788, 791, 21, 3), (791, 796, 19, 5), (796, 801, 17, 5), (801, 821, 16, 5)]),
        ("778-783", [(788, 791, 16, 3), (791, 796, 17, 5), (796, 821, 16, 5)]),
    ],
)
def test_the_transition_above_788_mhz(capsys, block, above):
    rows = mask_rows(capsys, "--band", "700", "--block", block)
    assert [row for row in rows if 788 <= row[0] < 821] == above


def test_the_mask_says_that_it_is_unchecked(capsys):
    assert command("mask", "--band", "700", "--block", "758-768", "--eirp-dbm", "60") == 0
    assert "(unchecked)" in capsys.readouterr().out
    assert command("mask", "--band", "750", "--block", "758-768", "--eirp-dbm", "60") == 2


def test_each_carrier_of_a_cell_has_the_limits_of_its_own_band(shop):
    weak = AT_800 | {"cell": "C", "eirp_dbm": 45, "tv_leakage_dbm": -20}
    shop.sites(weak, AT_700 | {"cell": "C", "eirp_dbm": 65, "tv_leakage_dbm": -20})
    both = shop.run(BLOCKS, top=BOTH)
    assert by_band(both.findings, "block") == {"700": "pass", "800": "pass"}
    assert by_band(both.findings, "tv_leakage", "limit") == {"700": -23, "800": 45 - 59}
    assert by_band(both.findings, "tv_leakage", "value") == {"700": -20, "800": -20}
    assert by_band(both.findings, "tv_leakage", "subject") == {"700": "channel 48", "800": "channel 60"}
    marked = both.findings["basis"].str.contains("unchecked")
    assert marked.tolist() == (both.findings["band"] == "700").tolist()
    assert {each["name"]: bool(each["unchecked"]) for each in both.summary["bands"]} == {
        "700": True,
        "800": False,
    }


def test_a_second_band_leaves_the_findings_of_the_first_as_they_were(shop):
    shop.sites(AT_800 | {"cell": None}, AT_700 | {"cell": None})
    toml = BLOCKS + "[protection]\nin_block_limit_dbm_5mhz = 56\n" + shop.border()
    alone, both = (shop.run(toml, "mask,border", top=top).findings for top in ("", BOTH))
    assert both[both["band"] == "800"].reset_index(drop=True).equals(alone)
    assert set(both["cell"][both["band"] == "700"]) == {"S@700"}
    assert by_band(both, "in_block") == {"800": "exceeded"}


def test_the_in_block_limit_of_700_mhz_is_for_each_antenna(shop):
    shop.sites(AT_700 | {"eirp_dbm": 69, "antennas": 2})
    finding = shop.finding("in_block", "[protection]\nin_block_limits_dbm_5mhz = { 700 = 64 }", top=BOTH)
    assert (finding.value, finding.limit) == pytest.approx((65.99, 67.01), abs=0.005)


def test_a_block_in_one_band_says_nothing_of_another(shop):
    shop.sites(AT_800, AT_700)
    results = shop.run("[operators]\nOp = { block_mhz = [791, 801] }", top=BOTH)
    assert by_band(results.findings, "block") == {"700": "not_assessed", "800": "pass"}
    assert any("no block in the 700 MHz band to Op" in text for text in results.study.warnings)


def test_an_operator_has_several_blocks_in_one_band(shop):
    shop.sites(*({"cell": f"C{mhz}", "frequency_mhz": mhz} for mhz in (793.5, 803.5, 813.5)))
    findings = shop.run("[operators]\nOp = { blocks_mhz = [[791, 796], [811, 816]] }").findings
    assert findings.query("rule == 'block'")["verdict"].tolist() == ["pass", "exceeded", "pass"]


def test_waivers_hold_in_their_own_band(shop):
    shop.sites(AT_800 | {"tv_leakage_dbm": 5}, AT_700 | {"tv_leakage_dbm": 5})
    waiver = '[[agreements]]\nname = "F"\nkind = "mitigation"\nwaives = "tv_leakage"\n'
    waiver += 'operators = "Op"\nevidence = "E"\n'
    for key, band, other in (("", "800", "700"), ('band = "700"', "700", "800")):
        findings = shop.run(BLOCKS + waiver + key, top=BOTH).findings
        assert by_band(findings, "tv_leakage") == {band: "waived", other: "exceeded"}


def test_another_model_at_a_border_is_said_once_for_both_bands(shop):
    study = shop.study(BLOCKS + shop.border(), top=BOTH)
    (notice,) = (each for each in study.warnings if "NOT THE AGREED MODEL" in each)
    assert "XX (ecc-11-04, ecc-15-01)" in notice
    assert study.model_notices == [notice]


def test_each_band_brings_its_border_levels(shop):
    shop.sites({}, AT_700)
    findings = shop.run(shop.border(), "border", top=BOTH).findings.set_index("subject")
    ours, theirs = findings.loc["XX 0 km"], findings.loc["XX 0 km (700 MHz)"]
    assert (ours["cell"], ours["band"], ours["limit"]) == ("S", "800", 59)
    assert ours["value"] == pytest.approx(PATH_B_DBUV_M, abs=0.05)
    assert (theirs["cell"], theirs["band"]) == ("L7", "700")
    assert theirs["limit"] == pytest.approx(59 + 10 * math.log10(2), abs=0.001)
    assert theirs["basis"].startswith("ecc-15-01 (unchecked)")


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ('rules = "ecc-11-04"\nneighbour_centres_mhz = []', "other_band"),
        ("neighbour_centres_mhz = [816]", "alignment_unknown"),
    ],
)
def test_what_a_border_says_of_one_band_clears_no_cell_of_another(shop, keys, reason):
    shop.sites(AT_800 | {"eirp_dbm": 44}, AT_700 | {"eirp_dbm": 44})
    findings = shop.run(shop.border(keys=keys), "border", top=BOTH).findings
    assert set(findings["verdict"][findings["band"] == "800"]) == {"pass"}
    assert reason in set(findings["reason"][findings["band"] == "700"])


def test_a_row_with_no_frequency_is_in_the_band_that_it_names(shop):
    shop.sites(NO_CARRIER | {"cell": "C", "band": "LTE 700/800"}, NO_CARRIER | {"cell": "D", "band": "N28"})
    expected = [("C", 763), ("C", 796), ("D", 763)]
    for toml, keys in ((BLOCKS, ""), ("", "assume = { frequency_mhz = 796, bandwidth_mhz = 10 }")):
        cells = shop.study(toml, top=BOTH, site_keys=keys).cells
        assert [(each.cell, each.frequency_mhz) for each in cells] == expected
    shop.sites(NO_CARRIER)
    assert '"Op" has several blocks' in shop.error(BLOCKS, top=BOTH)


def test_an_unused_column_of_700_mhz_frequencies_is_a_doubt(shop):
    shop.sites(NO_CARRIER | {"X7": 783})
    finding = shop.finding("block", "[operators]\nOp = { block_mhz = [758, 768] }", top='bands = "700"')
    assert (finding.band, finding.reason) == ("700", "doubtful_input")


@pytest.mark.parametrize(
    ("top", "toml", "words"),
    [
        ('bands = ["750"]', "", 'no band "750". Use 700, 800'),
        ("bands = [700, 700]", "", "twice"),
        ("bands = []", "", "bands"),
        (BOTH, "[operators]\nOp = { blocks_mhz = [[703, 713]] }", "not within the downlink"),
        (BOTH, "[operators]\nOp = { blocks_mhz = [[758, 768], [763, 773]] }", "overlaps"),
        ("", "[operators]\nOp = { block_mhz = [758, 768] }", "add its band to `bands`"),
        (BOTH, "[protection]\nin_block_limits_dbm_5mhz = { 70 = 64 }", 'no band "70"'),
    ],
)
def test_bad_keys(shop, top, toml, words):
    assert words in shop.error(toml, top=top)


@pytest.mark.parametrize("bands", ['["800", "900.toml"]', '["900.toml"]'])
def test_a_band_that_does_not_touch_tv_is_a_file(shop, capsys, bands):
    shop.write("900.toml", BAND_900)
    shop.write("levels.toml", LEVELS_900)
    shop.write("emissions.csv", "from_mhz,to_mhz,per_mhz,eirp_dbm\n876,940,1,5\n945,960,1,0\n")
    shop.sites({}, {"cell": "L9", "frequency_mhz": None, "earfcn": 3625, "emissions": "emissions.csv"})
    toml = "[operators]\nOp = { blocks_mhz = [[791, 806], [940, 945]] }\n" + shop.border()
    results = shop.run(toml, "mask,border", top=f"bands = {bands}")
    found = results.findings.query("band == '900'")
    assert {row.rule: (row.cell, row.verdict, row.limit) for row in found.itertuples()} == {
        "block": ("L9", "pass", 0),
        "border": ("L9", "exceeded", 30),
        "out_of_block": ("L9", "exceeded", 3),
    }
    geoplan.write_results(results, shop.folder / "results")
    rows = mask_rows(capsys, "--annex", shop.folder / "900.toml", "--block", "940-945")
    assert rows == [(876, 940, 3, 1), (940, 945, None, 5), (945, 960, 3, 1)]


def test_a_band_plan_in_words(shop):
    """The preferred plan of Decision 2010/267/EU, Annex A.1."""
    uses = ["guard 790-791 MHz", "downlink 791-821 MHz", "guard 821-832 MHz", "uplink 832-862 MHz"]
    results = shop.run()
    assert results.summary["parameters"]["band_plan_in_use"] == uses
    assert str(results.study.band_plan) == "; ".join(uses)


def test_each_band_has_its_field_map(shop):
    shop.sites(AT_800 | {"eirp_dbm": 40}, AT_700)
    grid = "[grid]\nradius_km = 2\nresolution_m = 500\n"
    alone, both = (shop.run(grid, "field", top=top).maps for top in ("", BOTH))
    assert both["field-800"].raster.read() == pytest.approx(alone["field"].raster.read(), nan_ok=True)
    assert both["field-700"].raster.read() == pytest.approx(both["field"].raster.read(), nan_ok=True)


def test_an_hcm_record_has_the_uplink_of_its_band(shop):
    shop.sites(AT_700)
    study = shop.study(top=BOTH)
    geoplan.write_hcm(study, study.cells, "CZ", path := shop.folder / "request.txt")
    assert "708.00000M" in path.read_text()
    assert "UNCHECKED" in path.read_text()
    assert [each.frequency_mhz for each in read_planned(study, path).cells] == [763]


def test_remedies_mend_a_cell_in_its_own_band(shop):
    shop.sites(AT_700 | {"eirp_dbm": 66})
    study = shop.study(BLOCKS + "[protection]\nin_block_limits_dbm_5mhz = { 700 = 60 }", top=BOTH)
    (carrier,) = geoplan.find_remedies(study).mended.cells
    assert carrier.eirp_dbm == pytest.approx(63, abs=0.11)


def drafted(shop, *arguments):
    assert command("init", *arguments, "--out", shop.folder / "study.toml") == 0
    text = (shop.folder / "study.toml").read_text(encoding="utf-8")
    file = tomlkit.parse(text.replace('# "', '"'))  # with the operators' blocks, if it found any
    file["terrain"]["path"] = "flat"
    return geoplan.load_study(shop.write("study.toml", tomlkit.dumps(file)))


def test_walbrzych_has_no_false_block_finding(shop, shared):
    study = drafted(shop, shared / "studies" / "walbrzych" / "sites.csv")
    assert study.all_blocks["Orange"] == ((758, 768), (791, 801))
    blocks = geoplan.run(study, only="mask").findings.query("rule == 'block'")
    assert set(blocks["verdict"]) == {"pass"}
    assert (blocks["band"] == "700").sum() == 342  # the rows N700 of its list


def test_leipzig_loads_both_bands(shop, shared):
    cells, *tables = (
        shared / "real" / "sites" / f"de-leipzig-{n}.csv" for n in ("cells", "antennas", "sites")
    )
    out = shop.folder / "study.toml"
    assert command("init", cells, "--join", tables[0], "--join", tables[1], "--out", out) == 0
    file = tomlkit.parse(out.read_text(encoding="utf-8"))
    file["terrain"]["path"] = "flat"
    file["sites"][0]["assume"]["azimuth_deg"] = 0  # which some of its antennas lack
    study = geoplan.load_study(shop.write(out.name, tomlkit.dumps(file)))
    names = [study.band_of(carrier).name for carrier in study.cells]
    assert (names.count("700"), names.count("800")) == (1072, 1060)  # as ../shared/README.md says
