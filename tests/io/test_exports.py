"""Files in the shapes that real exports have."""

import datetime as dt
import io

import igraph as ig
import polars as pl
import pytest

import igraph_fastclock as fc

DAYS = [dt.date(2024, 3, 1) + dt.timedelta(3 * k) for k in range(12)]


def read(header, rows, **options):
    return fc.read_events(as_file(header, rows), **options)


def as_file(header, rows):
    return io.StringIO("\n".join([header, *(",".join(map(str, row)) for row in rows)]))


def diary(stagger=0):
    return [
        (home, member, day + stagger * home, int(day >= member))
        for home in range(1, 4)
        for member in range(3)
        for day in range(5)
    ]


@pytest.mark.parametrize("stagger", [0, 10])
@pytest.mark.parametrize("home", ["homeID", "hhid", "Household no"])
def test_members_who_are_numbered_within_their_homes_raise_a_question(home, stagger):
    header, options = f"{home},member,day,fever", {"time": "day", "status": "fever"}
    with pytest.raises(fc.InputError, match=rf'vertex=\["{home}", "member"\]'):
        read(header, diary(stagger), **options)
    assert len(read(header, diary(stagger), vertex=[home, "member"], **options)) == 9


def test_one_id_twice_on_one_day_is_told_of_whatever_the_group_is_called():
    with pytest.warns(fc.ReadWarning, match=r'vertex=\["barn", "member"\]'):
        read("barn,member,day,fever", diary(), time="day", status="fever")


def test_attach_cascade_takes_the_options_of_the_reader():
    graph, file = (
        ig.Graph(3, vertex_attrs={"name": ["1:0", "1:2", "3:1"]}),
        as_file("h,m,day,fever", diary()),
    )
    graph.attach_cascade(file, unknown="drop", vertex=["h", "m"], time="day", status="fever")
    assert graph.vs["time"] == [0, 2, 1]
    with pytest.raises(TypeError, match=r"attach_cascade.* has no argument 'vertx'"):
        graph.attach_cascade(file, vertx="m")


@pytest.mark.parametrize(("never", "share"), [(1000, 2), (365, 2), (500, 4), (160, 2)])
def test_a_code_for_never_is_told_of_however_common(never, share):
    rows = [(k, never if k % share == 0 else 20 + 2 * k) for k in range(40)]
    with pytest.warns(fc.ReadWarning, match=f"the time {never} .*missing="):
        read("id,onset", rows)
    assert len(read("id,onset", rows, missing=never)) == 40 - 40 // share


def test_index_cases_that_share_the_first_day_are_no_code():
    assert len(read("id,onset", [(k, 0 if k % 2 else 10 + k % 5) for k in range(40)])) == 40


@pytest.mark.parametrize("years", [(2023, 2023), (2023, 2025), (2014, 2023)])
def test_mistyped_years_are_named_by_their_lines(years):
    days = list(DAYS)
    days[2], days[7] = days[2].replace(year=years[0]), days[7].replace(year=years[1])
    with pytest.warns(fc.ReadWarning, match=r"line 4 has .* and line 9 has .*the year is mistyped"):
        read("id,onset", enumerate(days))


def test_an_outbreak_of_another_year_is_no_slip():
    rows = [(k, "late", day) for k, day in enumerate(DAYS)]
    rows += [(k, "early", day.replace(year=2023)) for k, day in enumerate(DAYS[:2])]
    assert len(read("id,outbreak,onset", rows)) == 14


def test_a_row_of_hxl_tags_is_a_header():
    rows = [("#meta+id", "", "#date +onset"), *((k, "North", day) for k, day in enumerate(DAYS))]
    assert read("case_id,district,onset", rows)["time"].to_list() == DAYS


@pytest.mark.parametrize(
    "labels", [("Nummer", "Alter", "Beginn"), ("", "", "Day of the first symptom")]
)
def test_a_row_of_labels_is_a_header_too(labels):
    rows = [labels, *((k, 30 + k, day) for k, day in enumerate(DAYS))]
    with pytest.warns(fc.ReadWarning, match="line 2: this row is taken for labels"):
        assert read("id,age,onset", rows)["time"].to_list() == DAYS


def test_a_remark_in_the_first_row_is_no_label():
    with pytest.raises(fc.InputError, match=r"line 2.*unknown"):
        read("id,onset", [("index", "unknown"), *((f"c{k}", day) for k, day in enumerate(DAYS))])


@pytest.mark.parametrize("birth", ["fecha_nto", "datum_x"])
def test_a_question_offers_every_date_but_that_of_birth(birth):
    rows = [
        (k, day + dt.timedelta(4), day, day.replace(year=1950 + 4 * k))
        for k, day in enumerate(DAYS)
    ]
    with pytest.raises(fc.InputError, match="'fec_not', 'ini_sin'") as caught:
        read(f"id,fec_not,ini_sin,{birth}", rows)
    assert birth not in str(caught.value)


@pytest.mark.parametrize("key", ["record_id", "study_id", "sample_code"])
def test_the_parts_of_a_name_are_no_id(key):
    rows = [(k, f"Family{k}", f"Given{k}", day) for k, day in enumerate(DAYS)]
    assert read(f"{key},name_last,name_first,onset_date", rows)["vertex"][3] == "3"


def test_the_onset_is_the_time_among_several_dates():
    rows = [(k, day + dt.timedelta(2), day) for k, day in enumerate(DAYS)]
    with pytest.warns(fc.ReadWarning, match="the onset, 'onset_date', is taken as the time"):
        assert read("id,sample_date,onset_date", rows)["time"].to_list() == DAYS


def test_several_counts_are_added_up():
    rows = [(day, k % 3, k % 2) for k, day in enumerate(DAYS)]
    assert len(read("date,confirmed,probable", rows, count=["confirmed", "probable"])) == 12 + 6


@pytest.mark.parametrize("name", ["onset_date", "Meldedatum", "inicio"])
def test_excels_serial_numbers_are_told_of(name):
    frame = pl.DataFrame({"id": [*"abc"], name: [45352, 45355, 45358]})
    for source in (frame, io.StringIO(frame.write_csv())):
        with pytest.warns(fc.ReadWarning, match="time_format='excel'"):
            fc.read_events(source, time=name)
    assert fc.read_events(frame, time=name, time_format="excel")["time"].to_list() == DAYS[:3]
    assert fc.read_events(frame.rename({name: "time"}))["time"][0] == 45352


@pytest.mark.filterwarnings("ignore::igraph_fastclock.ModelFitWarning")
def test_a_delay_that_outlasts_the_record_may_be_in_another_unit():
    with pytest.warns(UserWarning, match="delay= is in the unit of the times"):
        ig.Graph.Ring(4).estimate_clock([10, 12, 13, 15], delay=(12, 3))
