"""The public names, and their page in the manual."""

import ast
import inspect
import re
import shutil
from pathlib import Path

import geoplan

PAGE = (Path(__file__).parents[1] / "docs" / "python.md").read_text(encoding="utf-8")


def test_the_example_runs_on_the_demo(demo, demo_folder, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(demo_folder, tmp_path / "demo"))
    (example,) = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
    exec(example, names := {})
    assert re.search(r"^border +[1-9].*^Channel 60 has case [ABC]$", capsys.readouterr().out, re.S | re.M)
    assert Path("from-python/findings.csv").is_file()
    at_borders = "rule == 'border' and verdict == 'exceeded'"
    assert list(names["exceeded"].query(at_borders)["cell"]) == list(demo.findings.query(at_borders)["cell"])


def test_every_public_name_is_documented():
    assert [name for name in geoplan.__all__ if not re.search(rf"`{name}[`(]", PAGE)] == []
    assert [name for name in geoplan.__all__ if not inspect.getdoc(getattr(geoplan, name))] == []


def test_the_page_names_real_arguments():
    calls = re.findall(r"^\| `(\w+)\((.*?)\)`", PAGE, re.MULTILINE)
    assert len(calls) > 10
    for name, arguments in calls:
        written = [argument.partition("=")[0] for argument in arguments.split(", ")]
        assert list(inspect.signature(getattr(geoplan, name)).parameters)[: len(written)] == written


def test_a_type_checker_sees_the_names_that_load():
    imports = (
        node for node in ast.walk(ast.parse(inspect.getsource(geoplan))) if isinstance(node, ast.ImportFrom)
    )
    seen = {name.asname or name.name for node in imports if "geoplan" in node.module for name in node.names}
    assert seen == set(dir(geoplan))
