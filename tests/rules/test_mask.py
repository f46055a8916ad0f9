"""Expected values: Decision 2010/267/EU, Annex B, tables 1 to 4."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from geoplan.rules.band_plan import Span, block_fault, earfcn_mhz, nr_arfcn_mhz
from geoplan.rules.mask import Carrier, Case, block_edge_mask, most_eirp_dbm, tv_limit_dbm


@pytest.mark.parametrize(
    ("p", "limits"),
    [(70, [0, 10, 22]), (59, [0, 10, 22]), (50, [-9, 1, 22]), (36, [-23, -13, 22]), (10, [-23, -13, 22])],
)
def test_table_4(p, limits):
    assert [tv_limit_dbm(case, p) for case in Case] == limits


def test_the_whole_mask_of_a_middle_block():
    rows = block_edge_mask(Span(806, 811), 61, Case.B, 64)
    assert [(*span, *limit[:3]) for span, limit in rows] == [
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
    limits = {span: limit.limit_dbm for span, limit in block_edge_mask(Span(791, 801), 61, Case.A)}
    assert (limits[790, 791], limits[791, 801], limits[811, 821]) == (17.4, None, 11)


@given(st.integers(0, 25), st.integers(1, 6))
def test_the_mask_covers_the_band_once(offset, fives):
    block = Span(791 + offset, min(791 + offset + 5 * fives, 821))
    spans = [row.span for row in block_edge_mask(block, 55, Case.A)]
    assert (spans[0].from_mhz, spans[-1].to_mhz) == (470, 862)
    assert all(a.from_mhz < a.to_mhz == b.from_mhz for a, b in pairwise(spans))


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
    found = most_eirp_dbm([Carrier(Span(low, high), eirp) for low, high, eirp in carriers], per_mhz)
    assert found == pytest.approx(dbm, abs=0.005)


def test_blocks_are_multiples_of_5_mhz_in_the_downlink():
    assert not block_fault(Span(791, 821))
    assert "multiple of 5" in block_fault(Span(791, 798))
    assert "downlink" in block_fault(Span(832, 842))


def test_channel_numbers_of_band_20():
    """3GPP TS 36.101 and 38.101, as given in ../shared/methods/decision.md."""
    assert [earfcn_mhz(n) for n in (6150, 6300, 24300, 6450)] == [791, 806, 847, None]
    assert nr_arfcn_mhz(159200) == 796


def test_overlapping_spans_are_counted_once():
    assert Span(791, 801).covered_mhz([Span(790, 795), Span(793, 796), Span(794, 795), Span(800, 810)]) == 6
