import gzip
import io
import json
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

import igraph_fastclock as fc


def read(content, **options):
    return fc.read_graph(
        io.BytesIO(content.encode() if isinstance(content, str) else content), **options
    )


def written(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


WRITERS = {
    "gexf": lambda g: written(lambda f: nx.write_gexf(g, f)),
    "node-link": lambda g: json.dumps(nx.node_link_data(g, edges="links")),
    "node-link, later": lambda g: json.dumps(nx.node_link_data(g, edges="edges"), indent=1),
    "cytoscape": lambda g: json.dumps(nx.cytoscape_data(g)),
    "dicts": lambda g: written(lambda f: nx.write_edgelist(g, f)),
    "dicts and commas": lambda g: written(lambda f: nx.write_edgelist(g, f, delimiter=",")),
    "market": lambda g: written(lambda f: scipy.io.mmwrite(f, nx.to_scipy_sparse_array(g))),
    "labelled matrix": lambda g: nx.to_pandas_adjacency(g).to_csv(),
    "headed matrix": lambda g: nx.to_pandas_adjacency(g).to_csv(index=False, sep="\t"),
    "bare matrix": lambda g: written(lambda f: np.savetxt(f, nx.to_numpy_array(g))),
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(("n", "prefix"), [(5, ""), (6, "v"), (41, "")])
def test_what_other_libraries_write(name, directed, n, prefix):
    theirs = nx.gnm_random_graph(n, 2 * n - 2, seed=1, directed=directed)
    for u, v in theirs.edges:
        theirs[u][v]["weight"] = random.Random(u * v).choice([0.5, 2.0, 3.0])
    theirs = nx.relabel_nodes(theirs, lambda v: f"{prefix}{v + 1}")
    graph = read(WRITERS[name](theirs), directed=directed if "dicts" in name else None)
    names = (
        [f"{prefix}{v + 1}" for v in range(n)]
        if name in ("market", "bare matrix")
        else graph.vs["name"]
    )
    end = tuple if directed else frozenset
    ours = {end(names[v] for v in edge.tuple): edge["weight"] for edge in graph.es}
    assert ours == {end((u, v)): weight for u, v, weight in theirs.edges(data="weight")}
    assert (graph.is_directed(), graph.ecount()) == (directed, len(ours))


TREE = (
    "['ROOT', 'ROOT', '0.0']->['1', '9', '0.0']\n['1', '9', '0.0']->['2', '9', '1.5']\n"
    "['1', '9', '0.0']->['3', '9', '2.5']\n"
)
MARKET = (
    "%%MatrixMarket matrix coordinate pattern symmetric\n" + "% note\n" * 40 + "4 4 2\n2 1\n3 2\n"
)
GEXF = (
    '<?xml version="1.0"?><gexf version="1.2"><graph defaultedgetype="undirected"><nodes>'
    '<node id="a"/><node id="b"/></nodes><edges><edge id="0" source="a" target="b"/></edges>'
    "</graph></gexf>"
)
D3 = '{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 1, "target": 0}]}'
PROJECT = (
    '*partition kinds\n*vertices 2\n1\n2\n\n*network n\n*vertices 2\n1 "a"\n2 "b"\n*arcs\n1 2 1\n'
)
SAMPLES = [
    (TREE, "1 2 3", "1>2 1>3"),
    (MARKET, "1 2 3 4", "1-2 2-3"),
    (MARKET[1:], "1 2 3 4", "1-2 2-3"),
    (GEXF, "a b", "a-b"),
    (GEXF.replace('id="0"', 'type="directed"'), "a b", "a>b"),
    (D3, "a b", "a-b"),
    ("// exported\n# by hand\n" + D3, "a b", "a-b"),
    ("respondent,alter1,alter2\nann,bo,cy\nbo,cy,\n", "ann bo cy", "ann-bo ann-cy bo-cy"),
    (PROJECT, "a b", "a>b"),
    ("a\tpp\tb c\td\nalone\n", "a b c d alone", "a-b c a-d"),
    ("a pd b c\nb pp c\n", "a b c", "a-b a-c b-c"),
    ("0 1 {'weight': np.float64(4.0), 'k': 1}\n1 2 {}\n", "0 1 2", "0-1 1-2"),
    ("0,1,0\n1,0,1\n0,1,0\n", "0 1 2", "0-1 1-2"),
    ("a,b,c\n0,1,0\n1,0,1\n0,1,0\n", "a b c", "a-b b-c"),
    (",b,a\na,1,0\nb,0,0\n", "a b", "a>b"),
    ("a b c\na 0 1 0\nb 1 0 1\nc 0 1 0\n", "a b c", "a-b b-c"),
    ("0,2,0,5\n2,0,3,0\n0,3,0,1\n5,0,1,0\n", "0 1 2 3", "0-1 0-3 1-2 2-3"),
    ("Source,Target,Type\n1,2,Directed\n2,3,Undirected\n", "1 2 3", "1>2 2>3 3>2"),
    ("Source,Target,Type\n1,2,Undirected\n", "1 2", "1-2"),
]


@pytest.mark.parametrize(("content", "names", "edges"), SAMPLES, ids=range(len(SAMPLES)))
@pytest.mark.parametrize(
    "saved", [str.encode, lambda s: gzip.compress(s.replace("\n", "\r\n").encode("utf-8-sig"))]
)
def test_samples(content, names, edges, saved):
    graph = read(saved(content))
    link = ">" if graph.is_directed() else "-"
    assert " ".join(graph.vs["name"]) == names
    assert " ".join(link.join(graph.vs[edge.tuple]["name"]) for edge in graph.es) == edges


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be"])
def test_gexf_saved_again_in_another_encoding(encoding):
    content = GEXF.replace('"1.0"', '"1.0" encoding="UTF-8"').replace('"b"', '"é"')
    assert read(content.encode(encoding)).vs["name"] == ["a", "é"]


@pytest.mark.parametrize("name", ["labelled matrix", "headed matrix", "bare matrix"])
@given(st.integers(5, 12), st.booleans(), st.data())
def test_a_slip_in_a_matrix_is_named(name, n, directed, data):
    cell = data.draw(st.tuples(st.integers(1, n - 1), st.integers(0, n - 1)))
    theirs = nx.gnm_random_graph(n, n, seed=n, directed=directed)
    frame = nx.to_pandas_adjacency(nx.relabel_nodes(theirs, "v{}".format)).astype(object)
    frame.iat[cell] = "l"
    has_header = name != "bare matrix"
    with pytest.raises(fc.InputError, match=f"line {cell[0] + 1 + has_header}: .*'l' is not"):
        read(frame.to_csv(index=name == "labelled matrix", header=has_header))


@pytest.mark.parametrize(
    "content",
    [
        "1,2,0,home\n2,3,0,home\n3,4,0,work\n4,1,0,work\n",
        "0,1,0,0,0,5\n0,2,0,1,0,6\n0,3,1,0,0,7\n0,4,0,0,0,8\n",
        "from,to,a,b,c\n0,1,0,0,1\n1,0,0,1,0\n0,1,1,0,0\n1,0,1,1,0\n",
        "user,item,stars,votes\n0,0,5,0\n0,1,3,0\n1,2,4,0\n2,1,4,1\n",
    ],
    ids=["square", "star", "named", "bipartite"],
)
def test_edge_lists_that_resemble_a_matrix(content):
    assert read(content).ecount() == 4


def test_a_slip_in_gephis_type_column_draws_a_warning():
    with pytest.warns(fc.ReadWarning, match="'Directd' is neither"):
        read("Source,Target,Type\n1,2,Directed\n2,3,Directd\n3,4,Directed\n")


def test_a_twitter_tree_gives_events():
    assert fc.read_events(io.StringIO(TREE)).rows() == [
        ("0", "1", 0),
        ("0", "2", 1.5),
        ("0", "3", 2.5),
    ]


def test_matrices_by_name_and_as_frames():
    assert read("0,1\n1,0\n", format="adjacency").get_edgelist() == [(0, 1)]
    assert sorted(read("0 1\n1 0\n", format="adjacency").get_edgelist()) == [(0, 1), (1, 0)]
    assert read("0,1,0\n1,0,1\n0,1,0\n", header=False).ecount() == 3
    frame = pd.DataFrame(np.eye(3, k=1), pd.Index(list("abc"), name="who"), list("abc"))
    assert fc.read_graph(frame).get_edgelist() == [(0, 1), (1, 2)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(b"RDX3\nX\n\0\0\0\3\xff\xfe"), "R data file"),
        (b"X\n\0\0\0\3\0\4", r"\.rds"),
        (b"<stata_dta><header>", "Stata"),
        (written(lambda f: np.savez(f, x=[1])), "NumPy"),
        ("digraph G {\n a -> b;\n}", "DOT"),
        ('<?xml version="1.0"?><graph label="x"><node id="1"/></graph>', "XGMML"),
        ("<!DOCTYPE html><html>", "web page"),
        ("nodedef>name VARCHAR\na\n", "GDF"),
        ('{"a": [1, 2], "b": [2]}', "JSON"),
        ('{"nodes": [{"id": 0}], "adjacency": [[]]}', "node-link"),
        (MARKET.replace("4 4", "4 5"), "not square"),
        (MARKET.replace("4 4 2", "4 4 99999999999"), "announces"),
        (",a,b,c,sum\na,0,1,0,1\nb,1,0,1,2\nc,0,1,0,1\n", "labelled matrix"),
        ("Edges\n0 1 {'weight': 4, 'k': 1}\n", "line 1.*dict"),
        (PROJECT * 2, "2 networks"),
        (",a,b,c\na,x,1,0\nb,1,x,1\nc,0,1,x\n", "line 2.*'x' is not a number"),
        (",c,a,b\na,0,0,1\nb,l,1,0\nc,0,0,1\n", "line 3.*'l' is not a number"),
        ("a,b,c,d\n-,-,-,-\n0,0,2,3\n0,0,4,5\n2,4,0,1\n3,5,1,0\n", "not square"),
        ("0,1,0,1,0,0\n1,0,1,0,0,1\n0,1,0,0,1,0\n", "not square"),
        ("0,0,0,3,0,2\n0,0,4,0,0,1\n0,4,0,0,1,0\n", "not square"),
        ("who,e1,e2,e3,e4\na,1,0,0,1\nb,0,1,0,0\nc,1,1,0,0\n", "not square"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 14 else "",
)
def test_what_is_not_read_is_refused_by_its_name(content, message):
    with pytest.raises(fc.InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    "body",
    [
        GEXF.partition("?>")[2].replace('"a"', '"&e9;"'),
        '<graphml><graph><node id="&e9;"/></graph></graphml>',
    ],
    ids=["gexf", "graphml"],
)
@pytest.mark.parametrize("kind", ["growing", "external"])
def test_entities_are_neither_expanded_nor_fetched(tmp_path, body, kind):
    (tmp_path / "other").write_text("secret")
    growing = '<!ENTITY e0 "ha">' + "".join(
        f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(9)
    )
    entities = (
        growing if kind == "growing" else f'<!ENTITY e9 SYSTEM "{(tmp_path / "other").as_uri()}">'
    )
    with pytest.raises(fc.InputError, match="entities"):
        read(f'<?xml version="1.0"?><!DOCTYPE x [{entities}]>{body}')


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("content", [s[0] for s in SAMPLES], ids=range(len(SAMPLES)))
@given(st.data())
def test_a_damaged_file_gives_a_graph_or_our_own_error(content, data):
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(content)))
        piece = data.draw(st.sampled_from([*"019-. ,\t\n\"'{}[]<>é", "", "NA", "null", "9" * 20]))
        content = content[:start] + piece + content[start + data.draw(st.integers(0, 4)) :]
    try:
        graph = read(content)
    except fc.InputError as error:
        assert str(error).startswith("the file")
    else:
        names = [name for name in graph.vs["name"] if name is not None]
        assert len(set(names)) == len(names)
