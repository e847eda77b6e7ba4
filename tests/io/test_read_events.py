import datetime as dt
import gzip
import io
import lzma

import openpyxl
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import igraph_fastclock as fc
from igraph_fastclock.io.text import decoding

CLEAN = "case_id,onset,place\nJosé,2020-01-02,a\n007,2020-01-15,b\n8,2020-02-03,c\n"
DAYS = [dt.date(2020, 1, 2), dt.date(2020, 1, 15), dt.date(2020, 2, 3)]
ROWS = list(zip("000", ["José", "007", "8"], DAYS, strict=True))
UTC = dt.UTC


def read(content, **options):
    return fc.read_events(
        io.BytesIO(content if isinstance(content, bytes) else content.encode()), **options
    )


def times(*cells, separator="\t", **options):
    lines = [f"v{i}{separator}{cell}" for i, cell in enumerate(cells)]
    return read("\n".join([f"vertex{separator}time", *lines]), **options)["time"].to_list()


SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "decomposed": CLEAN.replace("é", "e\u0301"),
    "gzip": gzip.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", " "),
    "runs of spaces": "  " + CLEAN.replace(",", "  \t ").replace("\n", " \n   "),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "padded": CLEAN.replace(",", " , "),
    "quoted": "\n".join('"' + line.replace(",", '", "') + '"' for line in CLEAN.splitlines()),
    "cased header": CLEAN.replace("case_id,onset", " Case ID ,ONSET"),
    "title": "Measles cases, by date\n\n" + CLEAN,
    "padded title": "Line list,,\n,,\n" + CLEAN,
    "export details": "Exported by,Ann\nDate,2021-03-04\n\n" + CLEAN,
    "comments": '# a "remark, here\n' + CLEAN.replace("007", "# another, with, more, commas\n007"),
    "header in a comment": "# " + CLEAN,
    "joined files": CLEAN + CLEAN,
    "R table": '"id" "onset"\n' + "".join(f'"{i}" "{v}" {t}\n' for i, (_, v, t) in enumerate(ROWS)),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n   \n"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "never infected": CLEAN + "9,NA,d\n10,,e\n11, n/a ,f\n12\n",
    "repeat": CLEAN + "8.0,2020-03-01,c\n",
    "line break in a cell": CLEAN.replace(",b", ',"b,\nmore"'),
    "stray quote": CLEAN.replace(",b", ',5" tall'),
    "no header": "José,2020-01-02\n007,2020-01-15\n8,2020-02-03",
    "unknown header": "wer,wann\nJosé,2020-01-02\n007,2020-01-15\n8,2020-02-03",
    "json lines": "\n".join(f'{{"id": "{v}", "date": "{t}"}}' for _, v, t in ROWS),
}


@pytest.mark.parametrize("name", SAVED)
def test_files_as_people_save_them(name):
    events = read(SAVED[name])
    assert events.columns == ["cascade", "vertex", "time"]
    assert events.rows() == ROWS


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["José", "Müller"]),
        ("cp1251", ["Александр Петров", "Мария Иванова", "Владимир Смирнов"]),
        ("cp932", ["さとう たろう", "山田 はなこ", "すずき いちろう"]),
    ],
)
def test_a_code_page_is_read_and_named(encoding, names):
    content = ("id,time\n" + "".join(f"{name},1\n" for name in names)).encode(encoding)
    with pytest.warns(fc.ReadWarning, match="encoding="):
        assert read(content)["vertex"].to_list() == names
    assert read(content, encoding=encoding)["vertex"].to_list() == names


@pytest.mark.parametrize(
    "pattern",
    [
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d.%m.%y",
        "%m/%d/%y",
        "%Y/%m/%d",
        "%Y%m%d",
        "%d %b %Y",
        "%d-%b-%y",
        "%B %d, %Y",
        "%a, %d %B %Y",
        "%d%b%Y",
    ],
)
def test_dates(pattern):
    cells = [day.strftime(pattern) for day in DAYS]
    assert times(*cells) == times(*cells, time_format=pattern) == DAYS


@pytest.mark.filterwarnings("ignore:.*has no day")
@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["1", "-2"], {}, [1, -2]),
        (["1", "2.5e1"], {}, [1, 25]),
        (
            ["1700000000000000001", "1700000000000000002.0"],
            {},
            [1700000000000000001, 1700000000000000002],
        ),
        (["1,5", "1.234,5"], {"separator": ";"}, [1.5, 1234.5]),
        (["1,234", "2"], {"separator": ";"}, [1.234, 2]),
        (["1.234", "2,5"], {"separator": ";"}, [1234, 2.5]),
        (["1 234,25", "1\u202f000"], {"separator": ";"}, [1234.25, 1000]),
        (["1,234,567", "1,000"], {}, [1234567, 1000]),
        (["20200101"], {"time_format": "number"}, [20200101]),
        (["01/02/2020"], {"time_format": "month-first"}, [dt.date(2020, 1, 2)]),
        (
            ["1st March 1861", "Sept 2, 1861", "1861-10"],
            {},
            [dt.date(1861, *md) for md in ((3, 1), (9, 2), (10, 1))],
        ),
        (["31/12/99", "01/01/00"], {}, [dt.date(1999, 12, 31), dt.date(2000, 1, 1)]),
        (["43832"], {"time_format": "excel"}, DAYS[:1]),
        (["86400.5"], {"time_format": "epoch"}, [dt.datetime(1970, 1, 2, 0, 0, 0, 500_000, UTC)]),
        (
            ["2020-01-02", "2020-01-02T03:04"],
            {},
            [dt.datetime(2020, 1, 2), dt.datetime(2020, 1, 2, 3, 4)],
        ),
        (["2020-01-02 03:04:05"], {"separator": "  "}, [dt.datetime(2020, 1, 2, 3, 4, 5)]),
        (
            ["1/13/2020 12:05 AM", "1/2/2020 1:05 pm"],
            {},
            [dt.datetime(2020, 1, 13, 0, 5), dt.datetime(2020, 1, 2, 13, 5)],
        ),
        (
            ["2020-01-02T03:00:00+02:00", "2020-01-02T03:00:00Z", "Thu Jan 02 03:00:00 -0500 2020"],
            {},
            [dt.datetime(2020, 1, 2, hour, tzinfo=UTC) for hour in (1, 3, 8)],
        ),
    ],
)
def test_times(cells, options, expected):
    assert times(*cells, **options) == expected


def test_nanoseconds_are_kept():
    events = read("id,time\na,2020-01-01 00:00:00.000000001\nb,2020-01-01 00:00:00.000000002")
    assert events["time"].dt.nanosecond().to_list() == [1, 2]


@given(
    st.lists(
        st.datetimes(dt.datetime(1700, 1, 1), dt.datetime(2200, 1, 1)), min_size=1, max_size=5
    ),
    st.sampled_from(["%d/%m/%Y %H:%M:%S.%f", "%m/%d/%Y %I:%M:%S.%f %p"]),
)
def test_any_dates_are_read_rightly_or_asked_about(moments, pattern):
    cells = [moment.strftime(pattern) for moment in moments]
    if all(m.day <= 12 for m in moments) and any(m.day != m.month for m in moments):
        with pytest.raises(fc.InputError, match="time_format"):
            times(*cells)
    else:
        assert times(*cells) == moments


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "empty"),
        ("#", {"format": "wide"}, "only comments"),
        ("id,time\na,01/02/2020\nb,03/04/2020", {}, "line 2.*time_format"),
        ("id,time\na,20-01-15\nb,20-01-28", {}, "time_format"),
        ("id,time\na,13/02/2020\nb,14/02/2020\nc,02/13/2020", {}, "line 4.*not day-first"),
        ("id,time\na,13/01/68\nb,13/01/69", {}, "century"),
        ("id,time\na,2020-01-01\nb,2020-02-30", {}, "line 3.*2020-02-30"),
        ("id,time\na,2020-01-01\nb,20-01-02x", {}, "line 3"),
        ("title\n\nid,time\na,1\n\nb,2\nc,soon", {}, "line 7.*'soon'"),
        ('id,note,time\na,"x\ny",1\nb,,2\nc,,soon', {}, "line 5.*'soon'"),
        ("id,time\na,1\nb,inf", {}, "line 3.*infinite"),
        ("id,time\na,99999999999999999998\nb,99999999999999999999", {}, "line 2.*too large"),
        ("id,time\na,1\nb,2020-01-01", {}, "line"),
        ("id,time\na,2020-01-01 10:00Z\nb,2020-01-01 11:00", {}, "line 3.*UTC offset"),
        ('id,time\na,"1,234"', {}, "decimal"),
        ("id,time\na,1\nb,2,5\nc,3", {}, "line 3.*3 cells"),
        ('id,time,note\na,1,"open\nb,2,x\nc,3,y\n', {}, "line 2.*quote"),
        ("id,time\na,1\nb,2\nTotal,3", {}, "totals"),
        ("id,test_date,report_date\na,1,2", {}, "'test_date', 'report_date'.*time="),
        ("id,time\na,1", {"vertex": "who"}, "no column 'who'.*'id', 'time'"),
        ("1 2 3\n4 5 6", {}, "vertex= and time="),
        ("id,time\na,1", {"format": "csv"}, "format must be"),
        ("id,time\na,1", {"time_format": "dmy"}, "time_format must be"),
        ("id,time\na,01/02/20", {"time_format": "%d/%m/%Y"}, "does not match"),
        ("id,time\né,1\n".encode() + b"\xe9,2\n", {}, "line 3.*encoding"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], {}, "cut short"),
        (b"PK\x03\x04junk", {}, "workbook"),
        ("id,time\n鼻晨酬靖,1".encode("gbk"), {}, "encoding="),
        ("0\t1\t9\t2\t1:0 1/2:5\n\t1\t9\t2\t1:0 1/2:5", {}, "line 2"),
        pytest.param("a," * 60_000, {}, "limit of 50,000", id="columns"),
        (b"PAR1junk", {}, "Parquet"),
        ('{"id": 1, "time": 2}\n{"id": ', {}, "line 2.*JSON"),
    ],
)
def test_refusals_name_the_cause(content, options, message):
    with pytest.raises(fc.InputError, match=message):
        read(content, **options)


def test_limits(monkeypatch):
    monkeypatch.setattr(decoding, "MAX_LINE_BYTES", 1000)
    monkeypatch.setattr(decoding, "MAX_UNPACKED_BYTES", 10_000)
    with pytest.raises(fc.InputError, match=r"line 2.*longer than the limit"):
        read("id,time\n" + "a" * 1001 + ",1\n")
    with pytest.raises(fc.InputError, match="unpacks to more than the limit"):
        read(gzip.compress(b"a,1\n" * 3000))


def test_paths_are_not_globs(tmp_path):
    (tmp_path / "cases[1].csv").write_text(CLEAN, "utf-8")
    assert fc.read_events(tmp_path / "cases[1].csv").rows() == ROWS
    with pytest.raises(fc.InputError, match=r"cases1\.csv.*No such file"):
        fc.read_events(tmp_path / "cases1.csv")


def test_frames_and_parquet(tmp_path):
    frame = pl.DataFrame({"ID": ["José", "007", " 8"], "Date": DAYS})
    frame.write_parquet(tmp_path / "cases")
    for source in (
        frame,
        frame.lazy(),
        tmp_path / "cases",
        pd.DataFrame(frame.to_dict(as_series=False)).set_index("ID"),
    ):
        assert fc.read_events(source).rows() == ROWS
    floats = pd.DataFrame(
        {"node": [7.0, 8.0], "t": pd.to_datetime(["2020-01-02 01:00+01:00", None])}
    )
    assert fc.read_events(floats).rows() == [("0", "7", dt.datetime(2020, 1, 2, tzinfo=UTC))]


def test_ids_that_a_float_has_merged_are_refused():
    with pytest.raises(fc.InputError, match="last digits"):
        fc.read_events(pl.DataFrame({"user": [1234567890123456789.0], "time": [1]}))


def test_a_text_stream_in_the_wrong_encoding():
    with pytest.raises(fc.InputError, match="binary mode"):
        fc.read_events(io.TextIOWrapper(io.BytesIO(CLEAN.encode("cp1252")), "utf-8"))


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def test_workbooks():
    cases = [
        [],
        [None, "Line list"],
        [],
        [None, "Case", "Onset"],
        *([None, *row] for row in zip(["José", "007", 8], DAYS, strict=True)),
        [None, 9, "NA"],
    ]
    assert read(workbook(notes=[["Read me"]], cases=cases)).rows() == ROWS
    fine = [["id", "time"], [1, 0.1234567890123], [2, 1e-12], [3, 5]]
    assert read(workbook(a=cases, b=fine), sheet="b")["time"].to_list() == [
        0.1234567890123,
        1e-12,
        5,
    ]
    with pytest.raises(fc.InputError, match="sheet="):
        read(workbook(a=cases, b=fine))
    with pytest.raises(fc.InputError, match=r"row 9.*'soon'"):
        read(workbook(a=[*cases, [None, 10, "soon"]]))


TWO = [("0", "1", 0), ("0", "2", 5), ("0", "3", 7), ("1", "3", 0), ("1", "1", 4)]


@pytest.mark.parametrize(
    ("format", "content"),
    [
        ("table", "cascade,vertex,time\n" + "\n".join(f"{c},{v},{t}" for c, v, t in TWO)),
        ("netinf", "1,a\n2,b\n3,c\n\n1,0,2,5,3,7,2,9\n3,0,1,4\n"),
        ("netinf", "1,1\n2,2\n3,3\n\n0;1,0,2,5,3,7\n1;3,0,1,4\n"),
        ("netinf", "Title\n\n1\ta\n\n2\tb\n3\tc\n\n1\t0\t2\t5\t3\t7\n3\t0\t1\t4\n"),
        ("netinf", "sep=,\n1,a\n2,b\n3,c\n\n1,0,2,5,3,7\n3,0,1,4\n"),
        ("sequences", "1,0 2,5 3,7\n3,0 1,4\n"),
        ("sequences", "1 2 5,3 7,\n3 1 4,\n"),
        ("sequences", "1 2 5.0 3 7.0 \n3 1 4.0 \n"),
        ("paths", "0\t1\t99\t2\t1:0 1/2:5 1/2/3:7 1/3:8\n1\t3\t99\t1\t3:0 3/1:4\n"),
    ],
)
def test_formats_are_recognised(format, content):
    assert read(content).rows() == read(content, format=format).rows() == TWO
    assert read(content.replace("\n", "\r\n").encode("utf-16")).rows() == TWO


def test_an_untimed_seed_comes_first_on_any_timeline():
    assert read("a b 1600000010 c 1600000020\nd e 1600000500")["time"].to_list()[::3] == [
        1600000000,
        1600000490,
    ]
    assert read("a b 0 c 2\nd\ne f 1")["time"].to_list() == [-2, 0, 2, 0, 0, 1]


def test_wide_and_interactions():
    wide = "county,lat,1/13/20,1/2/20,2/3/20\na,4.5,3,1,5\nb,4.5,0,0,0\nc,1,0,,2\n"
    assert read(wide).rows() == [("0", "a", DAYS[0]), ("0", "c", DAYS[2])]
    assert read(wide, threshold=2).rows() == [("0", "a", dt.date(2020, 1, 13))]
    assert read("state,1990,1991,1992\na,0,1,1").rows() == [("0", "a", 1991)]
    assert read("b a 5 RT\nb c 3 MT\nc a 9 RE").rows() == [("0", "b", 3), ("0", "c", 9)]
    assert read("b a 5\nc a 9", format="interactions").rows() == [("0", "b", 5), ("0", "c", 9)]


def test_date_and_time_columns_are_joined():
    assert read("id,date,time\na,2020-01-02,10:30")["time"][0] == dt.datetime(2020, 1, 2, 10, 30)


def test_merging_cascades_by_mistake_draws_a_warning():
    rows = "".join(f"{wave},{v},{v}\n" for wave in "ab" for v in range(5))
    with pytest.warns(fc.ReadWarning, match="cascade='wave'"):
        assert len(read("wave,id,time\n" + rows)) == 5


PIECES = [
    *'0127 ,;\t\n\n"#/:.-|é\0{}',
    "\r",
    "id",
    "time",
    "NA",
    "sep=",
    "2020-01-02",
    "1/2/20",
    "1e999",
    "\n\n",
    "RT",
    "9" * 20,
]
noise = st.binary(max_size=40) | st.lists(st.sampled_from(PIECES), max_size=25).map(
    lambda parts: "".join(parts).encode()
)
OPENINGS = [
    b"",
    b"id,time\n",
    b"1,a\n2,b\n\n",
    b"1 2 3 4 5\n",
    b"1\t1\t0\t1\t1:0 ",
    b"1,2 3,4\n",
    b'{"id":',
    b"id,1/2/20,1/13/20\n",
    b"3 2\n",
    b"id,year,month,day,cases\n",
    b"id,infector,week\n",
    b"['1', '9', '0']->['2', '9', '",
]


@pytest.mark.filterwarnings("ignore::igraph_fastclock.ReadWarning")
@pytest.mark.parametrize(
    "format", [None, "table", "wide", "netinf", "sequences", "paths", "twitter", "interactions"]
)
@given(opening=st.sampled_from(OPENINGS), rest=noise)
def test_any_bytes_give_a_result_or_our_own_error(format, opening, rest):
    try:
        events = read(opening + rest, format=format)
    except fc.InputError as error:
        assert str(error).startswith("the file")
    else:
        assert events.null_count().row(0) == (0, 0, 0)
        assert not events.select("cascade", "vertex").is_duplicated().any()
    try:
        graph = fc.read_graph(
            io.BytesIO(opening + rest), format=None if format in ("wide", "sequences") else format
        )
    except fc.InputError as error:
        assert str(error).startswith("the file")
    else:
        assert len(set(graph.vs["name"]) - {None}) == graph.vcount()
