"""Tables of units: text, workbooks and DataFrames."""

import io
import math
import re
import zipfile

import openpyxl
import pandas as pd
import pytest

import startcost as sc
from startcost.io.formats.vocabulary import curve_from_columns
from tests.io.spellings import write_workbook

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def flat(cost, **state):
    return sc.Unit(sc.Steps([0], [cost]), **state)


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        ("name,start_up_cost\na,1.200", 1.2),
        ('name,start_up_cost,min_down\na,"1,200",0.0', 1200),
        ("name;start_up_cost;p_max\na;1.200;0,5", 1200),
        ("name;start_up_cost\na;1,200\nb;1.000.000", 1.2),
        ("name;start_up_cost\na;0,125", 0.125),
        ("name;start_up_cost\na;\uff11\uff0e\uff15", 1.5),
        ("name;start_up_cost\na;1 200,50 €", 1200.5),
        ('name,start_up_cost\na,"12,00,000"', 1_200_000),
        ("Unit|Start-up cost (k€)\na|1.5e1", 15_000),
        ("# A note\nname, start_up_cost_keur\n a , 2 \n# Source: us", 2000),
    ],
)
def test_numbers_that_the_file_settles(write, text, cost):
    assert sc.read_units(write(text))["a"] == flat(cost)


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [
        ('name,start_up_cost\na,"1,200"', 1200, 1.2),
        ("name;start_up_cost\na;1,200", 1200, 1.2),
        ("name\tstart_up_cost\na\t1.200", 1.2, 1200),
    ],
)
def test_a_number_in_doubt_names_the_option_that_settles_it(write, text, point, comma):
    with pytest.raises(sc.InputError, match=r"row 2, column 'start_up_cost'.*--decimal point"):
        sc.read_units(write(text))
    assert sc.read_units(write(text), decimal="point") == {"a": flat(point)}
    assert sc.read_units(write(text), decimal="comma") == {"a": flat(comma)}


def test_units_in_headers_are_converted(write):
    text = (
        "name,start_up_cost,start_up_cost (cold),cooling_rate [%/h],min_down (min),offline_before_d"
    )
    units = sc.read_units(write(f"{text}\na,1,3,5,90,2"))
    assert units == {"a": sc.Unit(sc.Exponential(1, 2, 0.05), offline_before=48, min_down=1.5)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,start_up_cost,cooling_rat\na,1,2", "'cooling_rat': did you mean cooling_rate"),
        ("name,start_up_cost,min_dwon\na,1,2", "did you mean min_down"),
        ("name,start_up_cost,hours_offline_before\na,1,2", "did you mean offline_before"),
        ("name,start_up_cost,p_max,down_time_before\na,1,2,3", "did you mean offline_before"),
        ("name,start_up_cost (€/MWh)\na,1", "its unit is not known"),
        ("name,start_up_cost (€/MW)\na,1", "is per MW; add p_max"),
        ("name,start_up_cost,Start-up cost\na,1,2", "keep only one"),
        ("name,min_down\na,1", "the column start_up_cost is missing"),
        (",start_up_cost\n0,1\n1,2", "the column name is missing"),
        ("name,start_up_cost\na,1,5", "row 2: it has 3 cells"),
        ('name,start_up_cost\n"a,1\nb,2', "a quote opens in row 2"),
        ("name;start_up_cost\na;1.5\nb;2,5\nc;3,5", "row 2.*one mark throughout"),
        ("name,start_up_cost\na,1\nb,2\nTotal,3", "row 4: this row holds totals"),
        ("name,start_up_cost\na,#N/A", "is not a number"),
        ("name,start_up_cost\n", "no rows below the header"),
        ("a,1\nb,2", "no row is a header with name and start_up_cost"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old .xls workbook"),
    ],
)
def test_bad_tables_are_refused(write, text, message):
    with pytest.raises(sc.InputError, match=f"units.csv.*{message}"):
        sc.read_units(write(text))


def test_all_faults_come_at_once_with_the_rows_that_a_spreadsheet_shows(write):
    path = write("Title\n\nname,start_up_cost,cooling_rate\na,x,\n\nb,-1,\nc,1,0.1\na,1,\n,2,")
    with pytest.raises(sc.InputError) as refusal:
        sc.read_units(path)
    assert sorted(line.split(": ")[0].strip() for line in str(refusal.value).splitlines()[1:]) == [
        f"{path}, row 4, column 'start_up_cost'",
        f"{path}, row 6, column 'start_up_cost'",
        f"{path}, row 7",
        f"{path}, row 8, column 'name'",
        f"{path}, row 9, column 'name'",
    ]


def test_a_near_header_can_be_ignored(write):
    path = write("name,start_up_cost,cooling_rat,shut_down_cost,ramp_up\na,1,2,3,fast")
    assert sc.read_units(path, ignore="cooling_rat") == {"a": flat(1)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,start_up_cost,start_up_cost_2019\na,1,2", "is not used"),
        ("name,start_up_cost,cooling_type\na,1,tower", "is not used"),
        ("name,start_up_cost\na,1\nSource: us", "row 3 has only a name"),
    ],
)
def test_what_cannot_change_a_unit_is_only_a_warning(write, text, message):
    with pytest.warns(UserWarning, match=message):
        assert sc.read_units(write(text))["a"] == flat(1)


@pytest.mark.parametrize(
    ("name", "encoding"), [("Bełchatów", "cp1250"), ("Сургутская", "cp1251"), ("大唐电厂", "gbk")]
)
def test_another_code_page_is_pointed_out(write, name, encoding):
    path = write(f"name,start_up_cost\n{name},1".encode(encoding))
    with pytest.warns(UserWarning, match="--encoding"):
        sc.read_units(path)
    assert list(sc.read_units(path, encoding=encoding)) == [name]


@pytest.mark.parametrize(
    "option", [{"decimal": "dot"}, {"encoding": "rot13"}, {"period_hours": 0}], ids=str
)
def test_bad_options_are_refused(write, option):
    with pytest.raises(sc.InputError, match=f"{next(iter(option))} must"):
        sc.read_units(write("name,start_up_cost\na,1"), **option)


def test_bad_sources_are_refused(tmp_path):
    for source, message in ((tmp_path / "x", "no such"), (tmp_path, "no units.csv"), (3, "path")):
        with pytest.raises(sc.InputError, match=message):
            sc.read_units(source)


@pytest.mark.parametrize(
    "arrange",
    [
        lambda frame: frame,
        lambda frame: frame.set_index("name"),
        lambda frame: frame.set_index("name", drop=False),
        lambda frame: frame.set_index("name").rename_axis(None),
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.astype(str),
        lambda frame: frame.reindex([0, 7, 1]),
    ],
)
def test_a_dataframe_is_read_and_left_as_it_was(arrange):
    columns = {"name": ["001", "NA"], "start_up_cost": [1.125, 0], "min_down": [math.nan, 2]}
    frame = arrange(pd.DataFrame(columns))
    before = frame.copy()
    assert sc.read_units(frame) == {"001": flat(1.125), "NA": flat(0, min_down=2)}
    pd.testing.assert_frame_equal(frame, before)


def test_a_workbook_gives_the_sheet_with_units(tmp_path):
    table = [["name", "start_up_cost"], [7, 1], [1, "2,5"]]
    path = write_workbook(tmp_path / "a.xlsx", notes=[["name"], ["me"]], fleet=table)
    book = openpyxl.load_workbook(path)
    book["fleet"]["A3"].number_format = "000"
    book.save(path)
    assert sc.read_units(path) == {"7": flat(1), "001": flat(2.5)}
    with pytest.raises(sc.InputError, match="sheet 'new' has such columns too"):
        sc.read_units(write_workbook(path, old=table, new=table))
    assert list(sc.read_units(write_workbook(path, old=table, Units=table[:2]))) == ["7"]


def test_a_formula_counts_only_with_its_saved_result(tmp_path):
    path = write_workbook(tmp_path / "a.xlsx", units=[["name", "start_up_cost"], ["a", "=2*3"]])
    with pytest.raises(sc.InputError, match="so that formulas have results"):
        sc.read_units(path)
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>6</v>", old.read(name)))
    assert sc.read_units(path) == {"a": flat(6)}


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"start_up_cost_cold": 9}, "either cooling_rate .* or cold_after"),
        ({"cooling_rate": 0.1}, "cooling_rate is given but start_up_cost_cold is empty"),
        ({"cold_after": 4}, "cold_after is given but start_up_cost_cold is empty"),
        ({"start_up_cost_cold": 9, "cooling_rate": 0}, "never reached"),
        ({"start_up_cost_cold": 1, "cooling_rate": 0.1}, "must be at least start_up_cost"),
        ({"start_up_cost_cold": 9, "cooling_rate": 0.1, "cold_after": 4}, "one or the other"),
        (
            {"start_up_cost_cold": 9, "cold_after": 4, "warm_after": 2},
            "start_up_cost_warm is empty",
        ),
        (
            {"start_up_cost_cold": 9, "cold_after": 4, "start_up_cost_warm": 6, "warm_after": 4},
            "0 < warm_after < cold_after",
        ),
        ({"start_up_cost": math.nan, "start_up_cost_cold": 9}, "start_up_cost is empty"),
        ({"start_up_cost": "5"}, "must be a number"),
    ],
)
def test_half_filled_or_contradictory_curves_are_refused(columns, message):
    with pytest.raises(sc.InputError, match=message):
        curve_from_columns({"start_up_cost": 5} | columns)


def test_a_warm_start_may_cost_more_than_a_cold_one():
    columns = {"start_up_cost": 45.1, "start_up_cost_warm": 73.9, "start_up_cost_cold": 73.2}
    curve = curve_from_columns(columns | {"warm_after": 2, "cold_after": 4})
    assert curve == sc.Steps([0, 2, 4], [45.1, 73.9, 73.2])


@pytest.mark.parametrize("fence", ["```", "~~~"])
def test_the_fences_of_a_block_pasted_from_markdown_are_no_units(write, fence):
    units = sc.read_units(write(f"{fence}csv\nname,start_up_cost\na,7\n{fence}\n"))
    assert units == {"a": sc.Unit(sc.Steps([0], [7]))}
