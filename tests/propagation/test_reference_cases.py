"""Expected values: ITU's reference program Py1812, in ../shared/reference."""

import json

import pytest

from tests.making import command


@pytest.mark.parametrize("name", ["p1812-itu.jsonl", "p1812-uhf.jsonl"])
def test_every_case_and_step_agrees_within_a_thousandth(shared, capsys, name):
    path = shared / "reference" / name
    assert command("path", path) == 0
    answers = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    cases = [json.loads(line) for line in path.read_text().splitlines()]
    assert len(cases) > 60
    for case, answer in zip(cases, answers, strict=True):
        assert answer.pop("name") == case["name"]
        assert answer.pop("steps") == pytest.approx(case["steps"], abs=0.001), case["name"]
        assert answer == pytest.approx(case["expected"], abs=0.001), case["name"]
