"""Expected values: Decision 2010/267/EU, Annex B, tables 1 to 4."""

import math
from itertools import pairwise

import pytest
import tomlkit
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

from geoplan.io.schema.band_file import DECISION_FILE, default_band
from geoplan.regulation.annex import Case
from geoplan.regulation.band import earfcn_mhz
from geoplan.regulation.band_plan import BandPlan, FrequencyRange, Use, nr_arfcn_mhz
from geoplan.regulation.mask import Transmission, block_edge_mask, most_eirp_dbm, out_of_block_mask

ANNEX = default_band().annex


def mask(block, case=Case.A, plan=ANNEX.plan, annex=ANNEX, **options):
    rows = block_edge_mask(annex, plan, FrequencyRange(*block), p_dbm=61, case=case, **options)
    return [(*span, *limit[:3]) for span, limit in rows]


@pytest.mark.parametrize(
    ("p", "limits"),
    [(70, [0, 10, 22]), (59, [0, 10, 22]), (50, [-9, 1, 22]), (36, [-23, -13, 22]), (10, [-23, -13, 22])],
)
def test_table_4(p, limits):
    assert [ANNEX.tv_limit_dbm(case, p) for case in Case] == limits


def test_the_whole_mask_of_a_middle_block():
    assert mask((806, 811), Case.B, in_block_limit_dbm_5mhz=64) == [
        (470, 790, 10, 8, False),
        (790, 791, 17.4, 1, True),
        (791, 796, 11, 1, True),
        (796, 801, 18, 5, True),
        (801, 806, 22, 5, True),
        (806, 811, 64, 5, False),
        (811, 816, 22, 5, True),
        (816, 821, 18, 5, True),
        (821, 832, 15, 1, True),
        (832, 862, -49.5, 5, False),
    ]


def test_transition_limits_stop_at_the_edge_of_the_downlink():
    limits = {row[:2]: row[2] for row in mask((791, 801))}
    assert (limits[790, 791], limits[791, 801], limits[811, 821]) == (17.4, math.inf, 11)


def test_a_tdd_plan():
    plan = BandPlan.of(ANNEX.band, [(FrequencyRange(797, 862), Use.TDD)], "")
    assert mask((812, 822), plan=plan)[1:] == [
        (790, 797, 15, 1, True),
        (797, 802, -49.5, 5, False),
        (802, 807, 18, 5, True),
        (807, 812, 22, 5, True),
        (812, 822, math.inf, 5, False),
        (822, 827, 22, 5, True),
        (827, 832, 18, 5, True),
        (832, 862, -49.5, 5, False),
    ]


def test_a_mixed_plan_has_no_transition_on_guard_bands_or_the_uplink():
    used = [
        (FrequencyRange(791, 806), Use.DOWNLINK),
        (FrequencyRange(811, 831), Use.TDD),
        (FrequencyRange(832, 847), Use.UPLINK),
    ]
    assert mask((826, 831), plan=BandPlan.of(ANNEX.band, used, ""))[1:] == [
        (790, 791, 17.4, 1, True),
        (791, 806, 11, 1, True),
        (806, 811, 15, 1, True),
        (811, 816, -49.5, 5, False),
        (816, 821, 18, 5, True),
        (821, 826, 22, 5, True),
        (826, 831, math.inf, 5, False),
        (831, 832, 15, 1, True),
        (832, 847, -49.5, 5, False),
        (847, 862, 15, 1, True),  # the Decision names no limit here: the reading in docs/methods.md
    ]


def test_a_limit_per_antenna_counts_four_at_most():
    guard, uplink = (
        row.limit
        for row in block_edge_mask(ANNEX, ANNEX.plan, FrequencyRange(791, 821), p_dbm=61, case=Case.A)[1::3]
    )
    assert [ANNEX.device_limit_dbm(guard, n) for n in (1, 2, 4, 8)] == pytest.approx(
        [17.4, 20.41, 23.42, 23.42], abs=0.005
    )
    assert ANNEX.device_limit_dbm(uplink, 4) == -49.5


@st.composite
def plans_and_blocks(draw):
    edges = sorted(draw(st.sets(st.integers(7900, 8620), min_size=2, max_size=8)))
    uses = st.sampled_from([Use.DOWNLINK, Use.UPLINK, Use.TDD, Use.TDD, None])
    used = [
        (FrequencyRange(low / 10, high / 10), use) for low, high in pairwise(edges) if (use := draw(uses))
    ]
    kinds = {use for _, use in used}
    assume(kinds and (Use.DOWNLINK in kinds) == (Use.UPLINK in kinds))
    plan = BandPlan.of(ANNEX.band, used, "")
    home = draw(st.sampled_from(plan.for_base_stations))
    assume(home.width_mhz >= 5)
    width = 5 * draw(st.integers(1, int(home.width_mhz // 5)))
    start = round(home.from_mhz + draw(st.integers(0, round(10 * (home.width_mhz - width)))) / 10, 1)
    return plan, FrequencyRange(start, round(start + width, 1))


@settings(max_examples=200, suppress_health_check=[HealthCheck.filter_too_much])
@given(plans_and_blocks(), st.integers(1, 8))
def test_the_mask_covers_470_to_862_mhz_once_in_any_plan(plan_and_block, antennas):
    plan, block = plan_and_block
    assert not plan.block_fault(block, 5)
    rows = mask(block, plan=plan, antennas=antennas)
    assert (rows[0][0], rows[-1][1]) == (470, 862)
    assert all(a[0] < a[1] == b[0] < b[1] for a, b in pairwise(rows))
    assert [row[:2] for row in rows if math.isinf(row[2])] == [block]


@given(st.floats(-30, 100))
def test_a_is_never_looser_than_b_nor_b_than_c(p_dbm):
    assert (
        ANNEX.tv_limit_dbm(Case.A, p_dbm)
        <= ANNEX.tv_limit_dbm(Case.B, p_dbm)
        <= ANNEX.tv_limit_dbm(Case.C, p_dbm)
    )


@pytest.mark.parametrize(
    ("used", "cause"),
    [
        ([(FrequencyRange(780, 800), Use.TDD)], "not within the band"),
        ([(FrequencyRange(791, 821), Use.DOWNLINK), (FrequencyRange(820, 850), Use.UPLINK)], "overlaps"),
        ([(FrequencyRange(791, 821), Use.DOWNLINK)], "both a downlink and an uplink"),
    ],
)
def test_a_plan_that_does_not_fit(used, cause):
    with pytest.raises(ValueError, match=cause):
        BandPlan.of(ANNEX.band, used, "")


def test_another_band_needs_no_code(shop):
    """Made-up figures on the frequencies of the 700 MHz band."""
    text = (
        DECISION_FILE.read_text(encoding="utf-8")
        .replace("[470, 790]", "[470, 694]")
        .replace("[790, 862]", "[694, 790]")
    )
    shop.write(
        "700.toml",
        text.replace("[791, 821]", "[758, 788]")
        .replace("[832, 862]", "[703, 733]")
        .replace("[59, 0]", "[59, -5]"),
    )
    shop.sites({"frequency_mhz": 763, "tv_leakage_dbm": -4})
    results = shop.run("[operators]\nOp = { block_mhz = [758, 768] }", top='annex = "700.toml"')
    block, leakage = results.findings.itertuples()
    assert (block.verdict, leakage.verdict, leakage.subject, leakage.limit) == (
        "pass",
        "exceeded",
        "channel 48",
        -5,
    )
    assert "(700.toml)" in leakage.basis
    assert leakage.band == "700"
    assert results.cases["channel"].max() == 48


def test_a_band_brings_its_channel_numbers_and_limits_on_ranges(shop):
    """Band 28 and the two halves of its duplex gap, as in ../shared/methods/bands.md. The rest is made up."""
    file = tomlkit.parse(DECISION_FILE.read_text(encoding="utf-8")).unwrap()
    file |= {"television_mhz": [470, 694], "band_mhz": [694, 790]}
    file["plan"] = {"downlink_mhz": [[758, 788]], "uplink_mhz": [[703, 733]]}
    file["band"] |= {"nominal_mhz": 700, "earfcns": [{"first": 9210, "last": 9659, "from_mhz": 758}]}
    file["limits"] = [
        {"basis": "all", "on": ["downlink", "uplink", "tdd", "guard"], "limit_dbm": -50, "per_mhz": 5},
        {"basis": "low", "on": ["guard"], "range_mhz": [733, 748], "limit_dbm": -4, "per_mhz": 5},
        {"basis": "high", "on": ["guard"], "range_mhz": [748, 758], "limit_dbm": 16, "per_mhz": 5},
    ]
    shop.write("700.toml", tomlkit.dumps(file))
    shop.sites({"frequency_mhz": "", "earfcn": 9260}, {"frequency_mhz": "", "earfcn": 6300})
    study = shop.study(top='annex = "700.toml"')
    assert [carrier.frequency_mhz for carrier in study.cells] == [763]
    assert study.site_counts.rows_in_other_bands == 1
    rows = out_of_block_mask(study.annex, study.band_plan, [FrequencyRange(758, 768)])
    assert [(*span, limit.limit_dbm) for span, limit in rows[1:3]] == [(733, 748, -4), (748, 758, 16)]


def test_a_copy_made_before_the_band_table_is_still_the_800_mhz_band(shop):
    file = tomlkit.parse(DECISION_FILE.read_text(encoding="utf-8"))
    del file["band"]
    shop.write("ours.toml", file.as_string())
    shop.sites({"frequency_mhz": "", "earfcn": 6300})
    study = shop.study(top='annex = "ours.toml"')
    assert (study.band.name, study.cells[0].frequency_mhz) == ("800", 806)


@pytest.mark.parametrize(
    ("carriers", "per_mhz", "dbm"),
    [
        ([(791, 796, 55)], 10, 55),
        ([(791, 811, 55)], 10, 51.99),  # half of the power
        ([(791, 801, 55)], 5, 51.99),
        ([(791, 796, 55), (796, 801, 55)], 10, 58.01),  # twice the power
        ([(791, 796, 55), (811, 816, 56)], 10, 56),
    ],
)
def test_the_most_power_in_a_bandwidth(carriers, per_mhz, dbm):
    found = most_eirp_dbm(
        [Transmission(FrequencyRange(low, high), eirp) for low, high, eirp in carriers], per_mhz
    )
    assert found == pytest.approx(dbm, abs=0.005)


def test_blocks_are_multiples_of_5_mhz_in_the_downlink():
    assert not ANNEX.plan.block_fault(FrequencyRange(791, 821), 5)
    assert "multiple of 5" in ANNEX.plan.block_fault(FrequencyRange(791, 798), 5)
    assert "downlink" in ANNEX.plan.block_fault(FrequencyRange(832, 842), 5)


def test_channel_numbers_of_band_20():
    """3GPP TS 36.101 and 38.101, as given in ../shared/methods/decision.md."""
    assert [earfcn_mhz(n, [default_band()]) for n in (6150, 6300, 24300, 6450)] == [791, 806, 847, None]
    assert nr_arfcn_mhz(159200) == 796


def test_overlapping_spans_are_counted_once():
    assert (
        FrequencyRange(791, 801).covered_mhz(
            [
                FrequencyRange(790, 795),
                FrequencyRange(793, 796),
                FrequencyRange(794, 795),
                FrequencyRange(800, 810),
            ]
        )
        == 6
    )
