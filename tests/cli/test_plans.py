"""A planned list beside a study. Fields: path B in ../shared/PITFALLS.md, which is 64.32 dBµV/m at 20 km."""

import csv
import json

import pytest

from tests.making import PATH_B_DBUV_M, command, north_of

BLOCK = "[grid]\nradius_km = 3\n[operators]\nOp = { block_mhz = [796, 806] }\n"


def radar(limit_dbuv_m):
    place = f'name = "R"\nlat = {north_of(20)}\nlon = 10\nheight_m = 3\nmodel = "p1812"\n'
    return f"[[receivers]]\n{place}frequency_mhz = 800\nbandwidth_mhz = 5\nlimit_dbuv_m = {limit_dbuv_m}\n"


def rows(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def plan(shop, *changes):
    shop.sites(*({"site": "new", "tv_leakage_dbm": -30} | each for each in changes or [{}]), name="plan.csv")
    return shop.folder / "plan.csv"


@pytest.mark.parametrize("name", ["new", "S"])
def test_only_the_plan_is_cut_for_a_sum_that_the_study_shares(shop, name):
    """Two such fields make 67.33. Under 66, the second has 10 log(10^6.6 - 10^6.432) = 61.06: 3.26 dB less.

    The study's cell is another operator's, so it stays even if the plan's has its id.
    """
    shop.sites({"operator": "Other"})
    study, out = shop.file(BLOCK + radar(66)), shop.folder / "mended.csv"
    planned = plan(shop, {"site": name})
    assert command("check", study, planned, "--strict") == 1
    assert command("remedy", study, "--sites", planned, "--out", out) == 0
    assert [(row["operator"], row["cell"], row["eirp_dbm"]) for row in rows(out)] == [("Op", name, "58.85")]
    assert command("check", study, out, "--strict") == 0


def test_a_skipped_row_lets_no_sum_pass(shop):
    study, out = shop.file(BLOCK + radar(90)), shop.folder / "findings.csv"
    planned = plan(shop, {}, {"height_m": "tall"})
    assert command("check", study, planned) == 2
    assert command("check", study, planned, "--skip-bad-rows", "--strict", "--out", out) == 1
    assert {row["rule"]: row["verdict"] for row in rows(out)}["receiver"] == "not_assessed"


def test_the_reason_for_a_cell_is_its_worst_finding(shop, capsys):
    study = shop.file(BLOCK + shop.border())
    assert command("explain", study, "--cell", "S", "--json") == 0
    found = json.loads(capsys.readouterr().out)
    border = next(each for each in found["findings"] if each["subject"] == "XX 0 km")
    assert (border["verdict"], border["value"]) == ("exceeded", pytest.approx(PATH_B_DBUV_M, abs=0.02))
    assert command("explain", study, "--cell", "S", "--subject", "XX 0 km") == 0
    assert f"make {border['value']:.2f} dBµV/m" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["check", ".", "plan.csv", "--out", "plan.csv"], "would be lost"),
        (["remedy", ".", "--sites", "plan.csv", "--out", "plan.csv"], "would be lost"),
        (["check", ".", "none.csv"], "no such file"),
        (["check", ".", "plan.csv", "--set", "path=sites.csv"], "not one of its keys"),
        (["check", ".", "plan.csv", "--set", "assume.hieght_m=3"], '"height_m"'),
        (["check", ".", "plan.csv", "--set", "height"], "not valid TOML"),
        (["explain", "."], "--cell ID"),
        (["explain", ".", "--cell", "s"], 'The nearest known one is "S"'),
        (["explain", ".", "--cell", "S", "--operator", "Op"], "--sites"),
        (["preset", "ecc"], "ecc-11-04"),
        (["preset", "ge06", "--out", "plan.csv"], "Name a new file"),
    ],
)
def test_bad_input_loses_nothing(shop, capsys, monkeypatch, arguments, message):
    monkeypatch.chdir(shop.file().parent)
    before = plan(shop).read_bytes()
    assert (command(*arguments), message in capsys.readouterr().err) == (2, True)
    assert (shop.folder / "plan.csv").read_bytes() == before


def test_filters_are_written_only_when_asked_for_and_then_as_assumed(shop):
    """Table 4, case A: from 59 dBm in 10 MHz, the limit is 0 dBm."""
    study, out, findings = shop.file(BLOCK), shop.folder / "mended.csv", shop.folder / "findings.csv"
    planned = plan(shop, {"tv_leakage_dbm": -3, "tv_leakage_ch60_dbm": 7})
    for options, leakage_dbm, status in (([], "7", 1), (["--with-filters"], "0", 0)):
        assert command("remedy", study, "--sites", planned, "--out", out, *options) == 0
        assert rows(out)[0]["tv_leakage_ch60_dbm"] == leakage_dbm
        assert command("check", study, out, "--strict", "--out", findings) == status
    assert "tv_leakage_ch60_dbm" in rows(findings)[-1]["assumed"]
