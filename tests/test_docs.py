"""The code in the README and in the docstrings runs, and says what it prints."""

import ast
import doctest
import inspect
import re
from pathlib import Path

import igraph as ig
import pytest
import zoo

import igraph_fastclock as fc
from igraph_fastclock import methods

ROOT = Path(__file__).parents[1]
PUBLIC = [getattr(fc, name) for name in fc.__all__] + [fc.datasets.catalogue, fc.datasets.load]
METHODS = [
    getattr(owner, name)
    for owner in (fc.Clock, fc.Clocks, fc.Influence, fc.ExposureEffect)
    for name, member in vars(owner).items()
    if name[0] != "_" and (inspect.isfunction(member) or isinstance(member, classmethod))
]
CALLABLES = [thing for thing in PUBLIC if inspect.isfunction(thing)] + METHODS
EXAMPLES = [thing for thing in PUBLIC + METHODS if ">>>" in thing.__doc__]


@pytest.mark.parametrize("thing", CALLABLES, ids=lambda thing: thing.__qualname__)
def test_every_docstring_has_its_parameters_its_result_and_an_example(thing):
    _, *parts = re.split(r"\n(\w+)\n-{4,}\n", inspect.getdoc(thing))
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    headings = re.findall(r"(?m)^\**(\w[\w, ]*)", sections.get("Parameters", ""))
    documented = {name.strip() for heading in headings for name in heading.split(",")}
    assert documented == set(inspect.signature(thing).parameters) - {"self"}
    assert {"Returns", "Examples"} <= sections.keys()


@pytest.mark.parametrize("thing", EXAMPLES, ids=lambda thing: thing.__qualname__)
def test_docstring_examples(thing, request, tmp_path, monkeypatch):
    if thing is fc.datasets.load:
        request.getfixturevalue("data_folder")
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(
        thing.__doc__, {"fc": fc, "ig": ig}, thing.__name__, None, None
    )
    assert doctest.DocTestRunner().run(test).failed == 0


def code_in(page):
    return re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def test_the_readmes_code(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("cases.csv").write_text(
        "id,onset,household,infected_by\na,2020-01-01,x,\nb,2020-01-12,x,\nc,2020-01-13,x,\n"
        "d,2020-01-25,y,b\n"
    )
    zoo.write_cascades_on_a_grid()
    names = {}
    for block in code_in("README.md"):
        exec(block, names)
    assert names["clock"].generations.tolist() == [0, 1, 1, 2]
    assert Path("report.html").exists()
    assert "beats every simple rule" in names["influence"].describe()


def test_the_page_of_concepts_says_what_its_example_gives():
    (block,), text = code_in("docs/concepts.md"), (ROOT / "docs/concepts.md").read_text("utf-8")
    test = doctest.DocTestParser().get_doctest(block, {}, "concepts", None, None)
    assert doctest.DocTestRunner().run(test) == (0, block.count(">>>"))
    assert "figures/concepts.png" in text


def test_the_reference_has_every_public_name():
    listed = set(re.findall(r"auto\w+:: (\w+)", (ROOT / "docs" / "api.rst").read_text("utf-8")))
    assert set(fc.__all__) - listed == {"__version__", "datasets"}


NUMERICAL_CODE = sorted((ROOT / "igraph_fastclock" / "methods").rglob("*.py"))


def test_every_array_that_a_numerical_routine_takes_is_explained():
    """In its own docstring, or among the names that mean the same everywhere."""
    usual, unexplained = re.findall(r"(?m)^    (\w+) +\(", methods.__doc__), []
    for path in NUMERICAL_CODE:
        module = ast.parse(path.read_text("utf-8"))
        members = [n for c in module.body if isinstance(c, ast.ClassDef) for n in c.body]
        for function in (n for n in module.body + members if isinstance(n, ast.FunctionDef)):
            words = {*usual, *re.findall(r"\w+", ast.get_docstring(function) or "")}
            unexplained += [
                f"{path.name}: {function.name}({argument.arg})"
                for argument in function.args.args
                if argument.annotation
                and ast.unparse(argument.annotation).startswith("Array")
                and argument.arg not in words
            ]
    assert unexplained == []


def test_the_code_cites_the_equations_that_the_manual_has():
    tags = re.findall(r"\\tag\{(\d+)\}", (ROOT / "docs" / "methods.md").read_text("utf-8"))
    code = " ".join(path.read_text("utf-8") for path in (ROOT / "igraph_fastclock").rglob("*.py"))
    assert tags == [str(number) for number in range(1, len(tags) + 1)]
    assert set(re.findall(r"[Ee]quations? \((\d+)\)", code)) == set(tags)
