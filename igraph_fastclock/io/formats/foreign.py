"""Formats that are not read, so that each can be refused by its right name."""

import re

from ..text.decoding import File

_AS_CSV, _AS_GRAPHML = "save its table as CSV", "save it as GraphML"
_FORMATS = (
    (rb"RD[XAB][23]\n", "an R data file (.RData)", "in R, load it and use write.csv"),
    (rb"X\n\0\0\0[\x02\x03]", "an R object (.rds)", "in R, use readRDS and write.csv"),
    (rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01\0", "a Stata file", _AS_CSV),
    (rb"\$FL[23]@", "an SPSS file", _AS_CSV),
    (rb"\0{12}\xc2\xea\x81|HEADER RECORD\*{7}", "a SAS file", _AS_CSV),
    (rb"MATLAB \d\.\d MAT", "a MATLAB file", "load it with scipy.io.loadmat, for Network"),
    (
        rb"\x93NUMPY|PK\x03\x04[\0-\xff]{26}[\w.]+\.npy",
        "a NumPy file",
        "load it with NumPy or SciPy",
    ),
    (rb"\x89HDF|CDF[\x01\x02]", "an HDF5 or NetCDF file", _AS_CSV),
    (rb"ARROW1|FEA1", "a Feather file", "pass polars.read_ipc(path) instead"),
    (rb"SQLite format 3", "an SQLite database", _AS_CSV),
    (rb"%PDF-\d", "a PDF", _AS_CSV),
    (rb"\x89PNG|\xff\xd8\xff", "a picture", "give the data behind it"),
    (
        rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|[\0-\xff]{257}ustar[\0 ]",
        "an archive",
        "unpack it first",
    ),
    (rb"\xe2\x9b\xbe gt", "a graph-tool file", _AS_GRAPHML),
    (rb"version https://git-lfs", "a Git LFS pointer, and not the data", "run git lfs pull"),
    (rb"(?i)\s*<(!doctype html|html)\b", "a web page", "download the raw file instead"),
    (rb"(?i)\s*(strict\s+)?(di)?graph\b[^\n,;\[]*\s*\{", "a Graphviz DOT file", _AS_GRAPHML),
    (rb"(?i)\s*nodedef>", "a GDF file", _AS_GRAPHML),
    (rb"(?i)\s*\*(node|tie) data", "a VNA file", _AS_GRAPHML),
    (rb"\s*\(tlp ", "a Tulip file", _AS_GRAPHML),
)


def xml_root(file: File) -> str | None:
    """The name of an XML file's first element."""
    head = file.data[:65536].replace(b"\0", b"").decode("ascii", errors="ignore").lstrip()
    if not re.match(r"<(\?xml|!--|!DOCTYPE|graphml|gexf|graph\b)", head):
        return None
    found = re.search(r"<(?:\w+:)?([A-Za-z]\w*)", re.sub(r"(?s)<!--.*?-->", "", head))
    return found[1] if found else None


def refuse(file: File) -> None:
    for start, name, remedy in _FORMATS:
        if re.match(start, file.data[:1024]):
            raise file.error(f"is {name}, which is not read; {remedy}")
    if root := xml_root(file):
        kinds = {"graphml": "GraphML", "gexf": "GEXF", "graph": "XGMML", "gxl": "GXL"}
        remedy = (
            "read it with read_graph"
            if root in ("graphml", "gexf")
            else "save it as CSV or GraphML"
        )
        raise file.error(f"is {kinds.get(root, 'XML')}, which is not read as a table; {remedy}")


def refuse_entities(file: File) -> None:
    """They could grow without bound, or name other files."""
    if re.search(rb"<\0*!\0*E\0*N\0*T\0*I\0*T\0*Y", file.data):
        raise file.error("declares XML entities, which no graph needs; remove its DOCTYPE")
