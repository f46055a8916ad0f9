"""A role's view is built from what it may see, and routes have no other way to a study."""

import ast
import dataclasses
from pathlib import Path

import pytest

import geoplan
from geoplan.assessment.results import Results
from geoplan.model.study import Study
from geoplan_api import routes
from geoplan_api.authorization import results_for, study_for
from geoplan_api.errors import ForbiddenError
from geoplan_api.store.tokens import User
from geoplan_api.study_access import StudyAccess
from tests.making import Workshop

OPERATOR, VIEWER = USERS = User("o", "operator", "Op"), User("v", "viewer")
FIELDS = [field.name for field in dataclasses.fields(Results)]
TABLES = [name for name in FIELDS if name not in ("study", "maps", "summary")]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    shop = Workshop(tmp_path_factory.mktemp("study"))
    shop.sites({"site": "mine"}, {"site": "theirs", "operator": "Other", "lon": 10.02})
    radar = '[[receivers]]\nname = "Radar"\nlat = 50.1\nlon = 10\nsystem = "BD"\nfrequency_mhz = 800'
    return geoplan.run(geoplan.load_study(shop.file("[grid]\nradius_km = 1\n" + shop.border() + radar)))


@pytest.mark.parametrize("user", USERS)
def test_a_new_field_of_a_study_is_hidden(results, user):
    later = dataclasses.make_dataclass("Later", [("new", str, "")], bases=(Study,), frozen=True, eq=False)
    parts = {field.name: getattr(results.study, field.name) for field in dataclasses.fields(Study)}
    assert "secret" not in vars(study_for(user, later(**parts, new="secret"))).values()


@pytest.mark.parametrize("user", USERS)
def test_a_new_column_and_a_new_key_of_the_summary_are_hidden(results, user):
    tables = {name: getattr(results, name).assign(new="secret") for name in TABLES}
    visible = results_for(user, dataclasses.replace(results, summary={**results.summary, "new": 1}, **tables))
    assert len(visible.cases)
    assert [name for name in TABLES if "secret" in getattr(visible, name).to_csv()] == []
    assert "new" not in visible.summary


def test_an_operator_sees_all_of_its_own_findings_and_cells(results):
    visible = results_for(OPERATOR, results)
    for name in ("findings", "cells"):
        whole, seen = (getattr(each, name).query("site == 'mine'") for each in (results, visible))
        assert len(whole)
        assert seen.to_csv(index=False) == whole.to_csv(index=False)


@pytest.mark.parametrize("user", USERS)
def test_findings_and_lines_need_no_guide_layer(results, user):
    read = set()
    visible = results_for(user, Results.lazy(results.study, lambda n: read.add(n) or getattr(results, n)))
    for name in ("findings", "cells", "border_lines", "contributions", "cases", "test_points"):
        getattr(visible, name)
    assert "cases" in read
    assert read.isdisjoint({"maps", "exceedances", "test_points", "tv_coverage", "summary"})


@pytest.mark.parametrize("user", USERS)
def test_the_whole_study_is_for_administrators(user):
    with pytest.raises(ForbiddenError):
        _ = StudyAccess(user, 1, None, None).whole


def test_no_route_opens_a_revision_itself():
    """The import contract in pyproject.toml holds the rest."""
    ways_round = ("service.open", "._opened", "._whole", ".revision.study", ".revision.workspace")
    for path in Path(routes.__file__).parent.glob("*.py"):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        used = [ast.unparse(node) for node in nodes if isinstance(node, ast.Attribute)]
        assert [each for each in used if each.endswith(ways_round)] == [], path.name
