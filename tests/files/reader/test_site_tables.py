"""Tasks, links, resources, rates and the calendar: in the clean form, and as sites head them."""

import datetime
import io
import random

import numpy as np
import odf.number
import odf.opendocument
import odf.style
import odf.table
import pandas as pd
import pytest

from planner_core.files.load import load_actuals, load_mine, load_plan
from planner_core.files.mine_writing import mine_bytes, write_mine
from planner_core.files.plan_tables import long_table, wide_table
from planner_core.files.reader.meaning.matchers import settings_matcher, table_matcher
from planner_core.files.reader.tables.mines import Base
from planner_core.files.writing import csv_bytes
from planner_core.mine.build import build_mine
from planner_core.mine.mine import Metal, Resource
from planner_core.mine.problems import InputError
from planner_core.mine.schema import SETTINGS, TABLES, columns_of
from planner_core.model.plan import Plan
from tests.files.messy import CLEAN, WORKBOOKS, notes, read, reading, refusal
from tests.mines import small_mine

HEADER = CLEAN["rooms"].partition("\n")[0]
MONTHS = "period\nJan-27\nFeb-27\nMar-27"
SITE = {
    "rooms": "name,reserve (t),Au (g/t),NSR (value/t),fill (m³),fill rate (m3/d),"
    "fill cost (per m3),cure (days),uses loader (h),capital,"
    "x (m),y (m),z (m),min rate (t/d),max rate (t/d),after\n"
    'A,1000,5,90,400,100,20,28,12,no,1,-2,3,10,500,"D, Drill SS+2w"\nB,900,4,80,,,,,9,,,,,,,',
    "blocks": "name,length (m),Au (g/t),NSR (value/t),ore (t/m),waste (t/m),max rate (m/d)\n"
    "D,50,,,0,70,3",
    "tasks": "name,quantity,unit,max rate (m/d),cost (per m),duration (days),uses rig (shifts)\n"
    "Drill,900,m,150,25,,6\nSurvey,,,,,2,",
    "links": "from,to,type,lag (days),lag (periods)\nA,B,FS,3,\nSurvey,B,SS,,1",
    "metals": "metal,grade unit,recovery (%),price,price per,concentrate grade (%),"
    "treatment charge (per t),refining charge,royalty (%)\nAu,g/t,90,80,g,0.01,100,0.5,3\n"
    "NSR,value/t,,,,,,,",
    "targets": "period,start,days,loader available (h),rig available (shifts),fill capacity (m3),"
    "waste capacity (t),development minimum (m),fixed cost\n"
    "One,2027-01-01,31,500,40,1000,9000,5,700\nTwo,,28,500,40,1000,9000,,",
    "settings": "setting,value\ndilution (%),10\nmining cost (per t),40\n"
    "development cost (per m),5000\nsequence basis,time\ncontinuous work,rooms and pillars",
}


def test_every_header_of_a_site_loads_without_a_word():
    mine = read(**SITE)
    assert (
        notes(**SITE) == "tasks.csv: Read 'max rate (m/d)' as max rate (per d) "
        "and 'cost (per m)' as cost (per unit)."
    )
    units = mine.units
    assert units.kinds == ("room", "room", "block", "task", "task", "fill")
    np.testing.assert_equal(units.daily_max, [500, np.nan, 3, 150, 1, 100])
    assert units.cost.tolist() == [40, 40, 5000, 25, 0, 0]
    assert mine.links.days.tolist() == [0, 14, 3, 0]
    assert mine.periods.available.tolist() == [[500, 40]] * 2
    assert mine.calendar.days.tolist() == [31, 28]


@pytest.mark.parametrize("table", TABLES)
def test_every_column_of_the_schema_is_known_by_its_own_header(table):
    given = [Metal("Au", "g/t", 0, 0, "oz")], ["East"], [Resource("rig", "shifts")]
    matcher = settings_matcher() if table == "settings" else table_matcher(table, *given)
    for column in SETTINGS if table == "settings" else columns_of(table, *given):
        for header in (column.name, column.name.upper()):
            assert matcher.match(header).column == column, header


@pytest.mark.parametrize("form", ["zip", "xlsx", "parquet"])
def test_a_site_reads_back_from_every_form(form, tmp_path):
    (tmp_path / "mine").write_bytes(mine_bytes(read(**SITE), form))
    assert load_mine(tmp_path / "mine") == read(**SITE)


@pytest.mark.parametrize("table", ["tasks", "links"])
def test_a_pasted_table_of_tasks_or_links_replaces_its_counterpart(table):
    mine = read(**SITE)
    pasted = {"pasted text": mine.table(table).to_csv(sep="\t", index=False)}
    result = reading(pasted, Base(mine.tables()), **dict.fromkeys(CLEAN))
    assert (result.brought, result.mine) == ({table}, mine)


def test_writing_over_a_site_leaves_none_of_its_tasks_or_links(tmp_path):
    write_mine(read(**SITE), tmp_path)
    write_mine(small_mine(), tmp_path)
    assert load_mine(tmp_path) == small_mine()
    assert not {"tasks.csv", "links.csv"} & {path.name for path in tmp_path.iterdir()}


@pytest.mark.parametrize("form", ["zip", "xlsx", "parquet"])
@pytest.mark.parametrize(("seed", "count"), [(0, 3), (1, 12), (2, 40), (3, 150)])
def test_the_clean_form_reads_back_however_many_links_a_cell_holds(seed, count, form, tmp_path):
    rng = random.Random(seed)
    stems = ["S", "1", "a,b ", "x FS", "-", "L" * (1000 if count > 100 else 1)]
    names = [
        f"{rng.choice(stems[-1:] * 20 + stems if count > 100 else stems)}{at}"
        for at in range(count)
    ]
    endings = ["", "", " FS+28d", " SS+2w", " FS+1p", " SS"]
    after = [
        rng.choice([";", "; ", ", "]).join(name + rng.choice(endings) for name in names[:at])
        if count < 100 or at == count - 1
        else ""
        for at in range(count)
    ]
    rooms = pd.DataFrame({"name": names, "reserve (t)": 9.0, "Au (g/t)": 1.0, "after": after})
    mine = build_mine(small_mine().tables() | {"rooms": rooms})
    (tmp_path / "mine").write_bytes(mine_bytes(mine, form))
    assert load_mine(tmp_path / "mine") == mine


@pytest.mark.parametrize(
    ("header", "cell", "daily"),
    [
        ("max rate (t/d)", "400", 400),
        ("Max rate (t/week)", "700", 100),
        ("Max rate (t/month)", "3650", 120),
        ("Max rate (kt/year)", "73", 200),
        ("Mining rate (tpd)", "400", 400),
        ("Max rate per day", "400", 400),
        ("Rate", "365t/mo", 12),
        ("Max rate,Rate unit", "14,t/wk", 2),
    ],
)
def test_rates_become_daily(header, cell, daily):
    units = read(rooms=f"{HEADER},{header}\nA,10,1,1,{cell}").units
    assert units.daily_max[0] == pytest.approx(daily)
    assert np.isnan(units.max_rate[0])


@pytest.mark.parametrize(
    ("tasks", "expected"),
    [
        ("name,quantity,unit,max rate,cost (per unit)\nT,90,m,30,2", (90, "m", 30, np.nan, 2)),
        ("name,quantity (m),max rate (m/week),cost ($/m)\nT,90,70,2", (90, "m", np.nan, 10, 2)),
        ("name,quantity,max rate (holes/d),cost (per hole)\nT,9,3,2", (9, "holes", np.nan, 3, 2)),
        ("name,quantity,unit,max rate (ft/d)\nT,90,m,100", (90, "m", np.nan, 30.48, 0)),
        ("name,quantity,unit,max rate (per week)\nT,90,m³,70", (90, "m³", np.nan, 10, 0)),
        ("Task,Duration,Total cost ($k)\nT,2 wks,28", (14, "d", np.nan, 1, 2000)),
        ("name,duration (days),cost (per day)\nT,5,300", (5, "d", np.nan, 1, 300)),
    ],
)
def test_a_tasks_rates_and_costs_may_be_headed_in_its_own_unit(tasks, expected):
    units = read(tasks=tasks).units
    fields = (units.reserve, units.measures, units.max_rate, units.daily_max, units.cost)
    np.testing.assert_equal(tuple(own[-1] for own in fields), expected)


def test_a_tasks_rate_in_another_dimension_is_refused():
    assert "This is in m/d" in refusal(tasks="name,quantity,unit,max rate (m/d)\nT,90,t,30")


def test_a_capacity_given_as_a_rate_follows_each_periods_length():
    targets = "period,Mill capacity (t/d),Hoist capacity (Mtpa),G&A ($k/month)\nFeb-27,100,1.2,9\n"
    periods = read(targets=targets + "Mar-27,100,1.2,9\n2027-Q2,100,1.2,9").periods
    assert periods.plant_capacity.tolist() == [2800, 3100, 9100]
    assert periods.hoist_capacity == pytest.approx([1e5, 1e5, 3e5])
    assert periods.fixed_cost == pytest.approx([9000, 9000, 27_000])
    assert "nothing says how long" in refusal(targets="period,Mill capacity (t/d)\nFirst,100")


def test_a_resource_is_found_under_its_name_once_either_side_names_it():
    rooms = f"{HEADER},Loader hours\nA,10,1,1,5"
    targets = "period,days,Loader Available (hours/day)\nQ1,90,20"
    assert '"targets:Loader hours=loader available (h)"' in refusal(
        targets="period,Loader hours\nQ1,9"
    )
    mine = read(rooms=f"{HEADER},uses loader (h)\nA,10,1,1,5", targets=targets)
    assert (mine.units.uses[0, 0], mine.periods.available[0, 0]) == (0.5, 1800)
    mine = read(rooms=rooms, targets="period,loader available (h)\nQ1,9")
    assert mine.units.uses[0, 0] == 0.5


@pytest.mark.parametrize("form", ["xlsx", "xls"])
@pytest.mark.parametrize(
    ("code", "name"),
    [("mmm-yy", "Jan-27"), ("[$-409]mmmm\\ yyyy;@", "January 2027"), ("dd/mm/yyyy", "2027-01-01")],
)
def test_a_period_is_named_as_its_cell_shows_it(form, code, name):
    rows = [["Month"], *([(datetime.date(2027, month, 1), code)] for month in (1, 2))]
    mine = read({f"targets.{form}": WORKBOOKS[form]({"targets": rows})}, targets=None)
    assert (mine.periods.names[0], mine.calendar.days.tolist()) == (name, [31, 28])


def test_weeks_that_are_shown_as_their_month_keep_their_dates():
    rows = [["Week"], *([(datetime.date(2027, 1, day), "mmm-yy")] for day in (4, 11))]
    mine = read({"targets.xlsx": WORKBOOKS["xlsx"]({"targets": rows})}, targets=None)
    assert mine.periods.names == ("2027-01-04", "2027-01-11")


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "given.csv").write_bytes(text.encode() if isinstance(text, str) else text)
        return tmp_path / "given.csv"

    return save


@pytest.mark.parametrize(
    "text", ["Feb-27", "2027-02-01", "February 2027", "2027-02-17", "17/02/2027"]
)
def test_any_spelling_of_a_period_or_a_date_in_it_finds_it(text, saved):
    mine = read(rooms=f"{HEADER},earliest period\nA,10,1,1,{text}", targets=MONTHS)
    assert mine.units.earliest[0] == 1
    for plan in (f"period,name,quantity\n{text},A,5", f"name,{text}\nA,5"):
        assert load_plan(saved(plan), mine).quantities[:, 0].tolist() == [0, 5, 0]


def test_daily_actuals_add_up_to_their_period(saved):
    text = "Date,name,quantity,Au (g/t)\n2027-01-04,A,100,2\n2027-01-05,A,300,6\n2027-02-01,A,1,"
    plan, closed = load_actuals(saved(text), read(targets=MONTHS))
    assert (plan.quantities[:, 0].tolist(), closed) == ([400, 1, 0], 2)
    assert plan.measured_grades == {(0, 0, 0): 5}


@pytest.mark.parametrize("table", [long_table, wide_table])
def test_a_plan_with_tasks_and_fill_reads_back(table, saved):
    mine = read(**SITE)
    quantities = np.arange(12.0).reshape(mine.shape)
    assert (
        load_plan(saved(csv_bytes(table(Plan(mine, quantities)))), mine).quantities == quantities
    ).all()


def test_a_bare_name_means_the_stope_and_its_fill_is_placed_as_early_as_can_be(saved):
    rooms = f"{HEADER},fill (m3)\nA,1000,1,1,500"
    mine = read(rooms=rooms, targets="period,fill capacity (m3)\nQ1,300\nQ2,300")
    path = saved("period,name,quantity\nQ1,A,1000")
    plan = load_plan(path, mine)
    assert plan.quantities.tolist() == [[1000, 300], [0, 200]]
    assert "as early as capacity allows" in str(plan.mine.warnings)
    assert load_actuals(path, mine)[0].quantities.tolist() == [[1000, 300], [0, 0]]
    given = saved("period,kind,name,quantity\nQ1,,A,1000\nQ2,Backfill,A,50")
    assert load_plan(given, mine).quantities.tolist() == [[1000, 0], [0, 50]]
    with pytest.raises(InputError, match="B has no fill"):
        load_plan(saved("period,kind,name,quantity\nQ1,fill,B,5"), read())


@pytest.mark.parametrize(
    ("targets", "answers"),
    [
        ("period,start\nJan-27,01/01/2027\nFeb-27,01/02/2027", {}),
        ("period,start\nJan-27,1/1/2027\nFeb-27,2/1/2027", {}),
        ("period,start\nA,01.01.2027\nB,01.02.2027", {}),
        ("period,start\nA,46388\nB,46419", {}),
        ("Month\n46388\n46419", {}),
        ("Month\n01/01/2027\n01/02/2027", {"dates": "day first"}),
    ],
)
def test_dates_are_read_in_any_form_and_asked_about_only_if_nothing_tells(targets, answers):
    assert len(reading(targets=targets).findings.questions) == len(answers)
    calendar = read(targets=targets, options={"choices": answers}).calendar
    assert (calendar.first_date, calendar.days.tolist()) == (datetime.date(2027, 1, 1), [31, 28])


def test_a_row_of_units_and_wide_brackets_are_understood_in_the_new_tables():
    assert read(links="from,to,lag\n,,days\nA,B,3").links.days.tolist() == [3]
    rooms = f"{HEADER},USES LOADER（h）\nA,10,1,1,5"
    assert len(read(rooms=rooms, targets="period,loader available (h)\nQ1,9").resources) == 1


def test_an_open_document_month_is_named_as_it_is_shown():
    document = odf.opendocument.OpenDocumentSpreadsheet()
    form = odf.number.DateStyle(name="N1")
    form.addElement(odf.number.Month(textual="true"))
    form.addElement(odf.number.Text(text="-"))
    form.addElement(odf.number.Year())
    style = odf.style.Style(name="ce1", family="table-cell", datastylename="N1")
    table = odf.table.Table(name="targets")
    for cell in (
        odf.table.TableCell(valuetype="string", stringvalue="Month"),
        odf.table.TableCell(valuetype="date", datevalue="2027-01-01", stylename="ce1"),
    ):
        table.addElement(row := odf.table.TableRow())
        row.addElement(cell)
    document.automaticstyles.addElement(form)
    document.automaticstyles.addElement(style)
    document.spreadsheet.addElement(table)
    document.save(saved := io.BytesIO())
    assert read({"targets.ods": saved.getvalue()}, targets=None).periods.names == ("Jan-27",)


@pytest.mark.parametrize(
    "tasks",
    [
        "name,quantity,unit,max rate (m/d),max rate (t/d),cost (per m),cost (per t)\n"
        "T,90,m,30,,2,\nU,4,t,,5,,3",
        "Task,Metres,Tonnes,Rate,Unit cost ($/unit)\nT,90,,210m/wk,2\nU,,4,5t/d,3",
    ],
)
def test_tasks_in_several_units_may_have_a_column_for_each(tasks):
    units = read(tasks=tasks).units
    assert (units.reserve[2:].tolist(), units.measures[2:]) == ([90, 4], ("m", "t"))
    assert (units.daily_max[2:].tolist(), units.cost[2:].tolist()) == ([30, 5], [2, 3])


@pytest.mark.parametrize("unit", ["tons", "%", "m/hole", "h", "$", "t/d", "kt", "units", "M", "#"])
def test_a_task_or_a_resource_in_any_unit_reads_back(unit, tmp_path):
    tables = small_mine().tables()
    tasks = {"name": ["T"], "quantity": 9.0, "unit": unit, f"uses rig ({unit})": 2.0}
    tasks |= {"max rate": 5.0, "max rate (per d)": 3.0, "cost (per unit)": 7.0}
    tables["targets"][f"rig available ({unit})"] = 4.0
    mine = build_mine(tables | {"tasks": pd.DataFrame(tasks)})
    (tmp_path / "mine").write_bytes(mine_bytes(mine, "zip"))
    assert load_mine(tmp_path / "mine") == mine
    plan = Plan(mine, np.ones(mine.shape))
    (tmp_path / "plan").write_bytes(csv_bytes(long_table(plan)))
    assert (load_plan(tmp_path / "plan", mine).quantities == 1).all()
