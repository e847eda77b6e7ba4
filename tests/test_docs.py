"""The code in the README and in the docstrings runs, and says what it prints."""

import doctest
import re
from pathlib import Path

import igraph as ig
import pytest

import igraph_fastclock as fc

ROOT = Path(__file__).parents[1]
DOCUMENTED = [getattr(fc, name) for name in fc.__all__] + [fc.datasets.catalogue]


@pytest.mark.parametrize(
    "thing", [t for t in DOCUMENTED if ">>>" in t.__doc__], ids=lambda t: t.__name__
)
def test_docstring_examples(thing):
    test = doctest.DocTestParser().get_doctest(
        thing.__doc__, {"fc": fc, "ig": ig}, thing.__name__, None, None
    )
    assert doctest.DocTestRunner().run(test).failed == 0


def test_the_readmes_code(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("contacts.csv").write_text("from,to\na,b\na,c\nb,d\n")
    Path("cases.csv").write_text(
        "case_id,onset\na,2020-01-01\nb,2020-01-07\nc,2020-01-08\nd,2020-01-14\n"
    )
    simulated, own_files = re.findall(
        r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL
    )
    names = {}
    exec(simulated, names)
    assert fc.distortion(names["clock"], names["truth"]) < 0.005
    exec(own_files, names)
    assert names["g"].vs["step"] == [0, 1, 1, 2]
    assert Path("report.html").exists()


def test_the_reference_has_every_public_name():
    listed = set(re.findall(r"auto\w+:: (\w+)", (ROOT / "docs" / "api.rst").read_text("utf-8")))
    assert set(fc.__all__) - listed == {"__version__", "datasets"}
