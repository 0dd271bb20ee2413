"""What schedulers export, and what else could change a plan if it were left out."""

import pytest
from pytest import approx

from planner_core import InputError, ReadOptions, load_mine, load_plan
from planner_core.files.reader.tables.lasting import lasting
from tests.files.messy import CLEAN, notes, read, reading, refusal, xlsx

METALS = "metal,grade unit,recovery (%),price,price per\nAu,g/t,90,80,g"
STOPES = "ID,Name,Tonnes,Au\n11,A,10,1\n12,B,10,1\n13,C,10,1"


def stopes(header, *cells):
    return "\n".join(
        f"{row},{own}" for row, own in zip(STOPES.split("\n"), (header, *cells), strict=True)
    )


def links(files=None, options=None, **tables):
    """Each link as `earlier>later`, with `~` for start to start, and any lag."""
    mine = read(files, options=options, **{"metals": METALS, "rooms": STOPES} | tables)
    own, names = mine.links, mine.units.names
    rows = zip(own.earlier, own.later, own.from_start, own.days, own.periods, strict=True)
    return sorted(
        f"{names[a]}{'~' if is_ss else '>'}{names[b]}"
        + (f"+{days:g}" if days else f"+{lag}p" if lag else "")
        for a, b, is_ss, days, lag in rows
    )


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Predecessors", ["", "11", '"11SS+2 wks,12FS+3 days"'], ["A>B", "A~C+14", "B>C+3"]),
        ("Predecessor Details", ["", "11: FS", '"11: SS, 12: FS 5d"'], ["A>B", "A~C", "B>C+5"]),
        ("Predecessors", ["-", "a", "A B"], ["A>B", "A>C", "B>C"]),
        ("Predecessors", ["None", "", '"A\nB"'], ["A>C", "B>C"]),
        ("Predecessors", ["", "", "A & B"], ["A>C", "B>C"]),
        ("Successors", ['"B, C FS+2d"', "13", ""], ["A>B", "A>C+2", "B>C"]),
        ("Predecessor 1,Predecessor 2", [",", "A,", "A,B"], ["A>B", "A>C", "B>C"]),
        ("Predecessor,Lag (days)", [",", "A,7", "B,"], ["A>B+7", "B>C"]),
        ("Predecessor,Lag", [",", "A,1", "B,"], ["A>B+1p", "B>C"]),
        ("Predecessor,Lag", [",", "A,2w", "B,0"], ["A>B+14", "B>C"]),
        ("Predecessor,Link type", [",", "A,Start-Start", "B,FS"], ["A~B", "B>C"]),
    ],
)
def test_links_in_the_units_own_table(header, cells, expected):
    assert links(rooms=stopes(header, *cells)) == expected


def test_a_lag_without_a_unit_is_asked_about():
    rooms = stopes("Predecessors", "", "11: FS 5", "")
    assert '--choice "lags=days"' in refusal(metals=METALS, rooms=rooms)
    assert links(rooms=rooms, options={"choices": {"lags": "days"}}) == ["A>B+5"]


def test_links_that_cannot_be_planned_are_named_also_by_id():
    assert "FF (finish to finish)" in refusal(metals=METALS, rooms=stopes("after", "", "11FF", ""))
    assert "negative lag" in refusal(metals=METALS, rooms=stopes("after", "", "11FS-2d", ""))
    assert "no unit '99'" in refusal(metals=METALS, rooms=stopes("after", "", "11;99", ""))


def test_references_that_could_be_names_or_ids_are_asked_about():
    rooms = "ID,Name,Tonnes,Au,Predecessors\n1,2,10,1,\n2,1,10,1,\n3,X,10,1,1"
    assert "names or their IDs" in refusal(metals=METALS, rooms=rooms)
    assert links(rooms=rooms, options={"choices": {"rooms:Predecessors": "ids"}}) == ["2>X"]


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        (
            "export.csv",
            "FROM_ID,TO_ID,FROM_NAME,TO_NAME,TYPE,LAG_QTY,LAG_UNIT\n"
            "11,12,A,B,FinishStart,2,Weeks\n12,13,,,SS,3,d",
            ["A>B+14", "B~C+3"],
        ),
        ("export.csv", "FROM_ID,TO_ID\n11,13", ["A>C"]),
        ("Sheet2.csv", "from,to,lag (periods)\nA,B,1", ["A>B+1p"]),
        ("predecessors.csv", 'Stope,Predecessors\nC,"A, B FS+2d"\nA,', ["A>C", "B>C+2"]),
        ("links.csv", "Stope,Successor\nA,B", ["A>B"]),
    ],
)
def test_a_table_of_links(name, text, expected):
    assert links({name: text}) == expected


def test_names_of_units_under_any_header_are_asked_about():
    rooms = stopes("Access via", "", "A", "B")
    assert "Access via=after" in refusal(metals=METALS, rooms=rooms)
    assert links(rooms=rooms, options={"columns": {"Access via": "after"}}) == ["A>B", "B>C"]
    files = {"order.csv": "First,Then\nA,B"}
    assert '"order.csv=links"' in refusal(files, metals=METALS, rooms=STOPES)
    told = {"tables": {"order.csv": "links"}}
    assert '"links:Then=to"' in refusal(files, options=told, metals=METALS, rooms=STOPES)
    assert links(files, told | {"columns": {"First": "from", "Then": "to"}}) == ["A>B"]


def test_a_task_list_of_all_kinds_keeps_its_chain():
    tasks = (
        "ID,Task Name,Type,Duration,Tonnes,Metres,Au,Rate,Predecessors\n"
        "1,Drive,Development,,,85,0,85m/mo,\n2,Drill,Drilling,5 days,,,,,1\n"
        "3,A,Stope,20 days,900,,3,,2FS+1d\n4,Pour,Backfill,6 days,,,,,3\n"
        "5,Set,Curing,28 days,,,,,4FS+2d\n6,B,Stope,10 days,900,,3,,5FS+3d"
    )
    options = {"tables": {"Drilling": "tasks", "Backfill": "ignore", "Curing": "ignore"}}
    files = {"Task_Table.csv": tasks}
    assert len(reading(files, metals=METALS, rooms=None).findings.questions) == 3
    assert links(files, options, rooms=None) == ["A>B+39", "Drill>A+1", "Drive>Drill"]
    units = read(files, options=options, metals=METALS, rooms=None).units
    assert units.daily_max == approx([45, 90, 85 * 12 / 365, 1])


@pytest.mark.parametrize(
    "headers", ["Pred 1,Lag 1 (d),Pred 2,Lag 2 (weeks)", "After,Lag (d),After,Lag (weeks)"]
)
def test_each_column_of_predecessors_may_have_its_own_lag(headers):
    rooms = stopes(headers, ",,,", "A,,,", "A,2,B,1")
    assert links(rooms=rooms) == ["A>B", "A>C+2", "B>C+7"]


def test_work_that_is_left_out_still_takes_its_time():
    rooms = (
        "Name,Type,Tonnes,Au,Duration (d),Rate (t/d),after\nD,Drilling,,,6,,\nA,Stope,9,3,,,D+3d\n"
        "F,Backfill,500,,,50,\nB,Stope,9,3,,,\nC,Stope,9,3,,,"
    )
    files = {"links.csv": "from,to,type,lag (days)\nA,F,FS,\nF,B,FS,2\nF,C,SS,1"}
    options = {"tables": {"Drilling": "ignore", "Backfill": "ignore"}}
    mine = read(files, options=options, metals=METALS, rooms=rooms)
    assert mine.units.wait.tolist() == [6 + 3, 0, 0]
    assert (mine.links.days.tolist(), mine.links.from_start.any()) == ([500 / 50 + 2, 1], False)


def test_a_status_is_asked_about_and_links_pass_over_what_is_left_out():
    rooms = stopes("Status,after", "Planned,", "Mined,A", "In progress,B")
    (question,) = reading(metals=METALS, rooms=rooms).findings.questions
    assert question.key == "Status:Mined"
    assert links(rooms=rooms, options={"choices": {"Status:Mined": "ignore"}}) == ["A>C"]
    assert links(rooms=rooms, options={"choices": {"Status:Mined": "plan"}}) == ["A>B", "B>C"]
    table = {"links.csv": "from,to,lag (days)\nA,B,1\nB,C,2"}
    assert links(
        table, {"choices": {"Include:N": "ignore"}}, rooms=stopes("Include", "Y", "N", "Y")
    ) == ["A>C+3"]
    assert "Mined:Y=ignore" in refusal(metals=METALS, rooms=stopes("Mined", "N", "Y", ""))


def test_rows_of_one_stope_are_joined_with_their_ore_metal_and_cost():
    rooms = (
        "Stope,Tonnes,Au,ore loss (%),dilution (%),cost (per t),after,zone\n"
        "A,100,2,10,0,10,,L1\nA,300,6,0,50,20,B,\nB,5,1,,,,,"
    )
    options = {"choices": {"rooms:repeated names": "join"}}
    units = read(metals=METALS, rooms=rooms, options=options).units
    ore = units.mineable[0]
    assert (ore, ore * units.mined_grades[0, 0], ore * units.cost[0]) == approx((540, 1980, 9900))
    assert (units.after[0], units.zones[0]) == ((1,), "L1")
    assert "differ in 'zone'" in refusal(
        metals=METALS, rooms=rooms.replace("B,\n", "B,L2\n"), options=options
    )


def test_rows_with_one_name_may_be_kept_apart_by_their_ids():
    rooms = "ID,Name,Tonnes,Au,Predecessors\n7,Stope,1,1,\n8,Stope,1,1,7"
    assert links(rooms=rooms, options={"choices": {"rooms:repeated names": "apart"}}) == [
        "Stope (7)>Stope (8)"
    ]


@pytest.mark.parametrize(
    ("answer", "sizes"),
    [("number", {"A": 10, "room 3": 5}), ("above", {"A": 15}), ("ignore", {"A": 10})],
)
def test_a_row_without_a_name_is_asked_about(answer, sizes):
    tables = {"metals": METALS, "rooms": "Stope,Tonnes,Au\nA,10,1\n,5,1"}
    assert "1 row has no name" in refusal(**tables)
    units = read(options={"choices": {"rooms:no name": answer}}, **tables).units
    assert dict(zip(units.names, units.reserve, strict=True)) == sizes


def test_a_table_without_names_is_named_by_its_rows():
    assert read(metals=METALS, rooms="Tonnes,Au\n10,1\n5,1").units.names == ("room 2", "room 3")
    assert "HEADER=name" in refusal(metals=METALS, rooms="Shape,Tonnes,Au\nA,10,1\nB,5,1")


@pytest.mark.parametrize(
    ("targets", "names"),
    [
        ("Year,Quarter,Ore\nFY27,Q4,1\nFY28,Q1,1\n,Q2,1", ("FY27 Q4", "FY28 Q1", "FY28 Q2")),
        ("Year,Month,Ore\n2027,Dec,1\n2028,Jan,1", ("Dec 2027", "Jan 2028")),
        ("Year,Quarter,Ore\n2027,4,1\n2028,1,1", ("2027 Q4", "2028 Q1")),
        ("Year,Month,Ore\n2027,1,1\n2027,2,1", ("2027 M1", "2027 M2")),
        ("Year,2027,2028\nQuarter,Q4,Q1\nOre,1,1", ("2027 Q4", "2028 Q1")),
        ("Start date,Ore\n13/01/2027,1\n20/01/2027,1", ("13/01/2027", "20/01/2027")),
    ],
)
def test_periods_under_their_years(targets, names):
    assert read(targets=targets).periods.names == names


@pytest.mark.parametrize(
    "rooms",
    [
        "name reserve (t) Au (g/t) WO3 %\nA 1089 7.1 0.21\nB 25854 2 0.5",
        "Stopes\nStope name   Ore tonnes   Au    WO3\nA            1089         7,1   0,21\n"
        "B            25854        2     0,5",
    ],
)
def test_spaces_may_separate(rooms):
    assert read(rooms=rooms) == read()


def test_a_table_never_loses_all_its_rows_quietly(tmp_path):
    pillars = {"pillars": CLEAN["rooms"]}
    assert "Every row would be left out" in refusal(
        rooms="name:tonnes:Au\nS1: 10000: 3\nS2: 9000: 4", **pillars
    )
    for name, text in (CLEAN | pillars).items():
        (tmp_path / ("stopes.xlsb" if name == "rooms" else f"{name}.csv")).write_text(text)
    with pytest.raises(InputError, match=r"stopes\.xlsb: This may hold one of the tables"):
        load_mine(tmp_path)
    assert len(load_mine(tmp_path, ReadOptions(tables={"stopes.xlsb": "ignore"})).units) == 2


@pytest.mark.parametrize(
    ("text", "role", "has"),
    [
        ("Stope,Tonnes,Au,WO3\nX,5,1,1", "pillars", lambda mine: len(mine.units) == 3),
        ("Stope,Max rate (t/d)\nb,70", "details", lambda mine: mine.units.daily_max[1] == 70),
        (
            "Quarter,Mill capacity\nQ1,8\nQ2,9",
            "targets",
            lambda m: m.periods.plant_capacity[1] == 9 < m.periods.ore_target[1],
        ),
    ],
)
def test_a_further_sheet_that_could_change_the_plan_is_asked_about(text, role, has):
    files, empty = {"more.csv": text}, {"pillars": "name", "blocks": "name"}
    assert f'"more.csv={role}"' in refusal(files, **empty)
    told = {"more.csv": role, "targets.csv": "targets", "pillars.csv": "ignore"}
    assert has(read(files, options={"tables": told}, **empty))


@pytest.mark.parametrize(
    "text",
    [
        "Level,Tonnes,Au\n1,26943,2",
        "Stope,Geologist\nA,Ann",
        "Hole,From,To\nH1,0,2",
        "Stope,Q1,Q2\nA,1,2",
    ],
)
def test_a_further_sheet_that_could_not_is_only_named(text):
    assert "Left out more.csv" in notes({"more.csv": text})


def test_answers_from_the_preview_outlast_the_files_name():
    sheets = {"Jan": [["Name", "Tonnes", "Au", "WO3", "Pace"], ["A", 9, 1, 1, 3]]}
    given = {
        "tables": {"a.xlsx:Jan": "rooms"},
        "columns": {"a.xlsx:Jan:rooms:Pace": "max rate (t)"},
    }
    first = reading({"a.xlsx": xlsx(sheets)}, options=given, rooms=None)
    kept = lasting(ReadOptions(**given), first.roles, first.parts)
    assert read({"b.xlsx": xlsx(sheets)}, options=vars(kept), rooms=None).units.max_rate == 3


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Name,Start,Finish\nA,2027-01-22,2027-02-20", [363, 726, 0]),
        ("Task Name,Start,Finish,Tonnes\nA,Fri 22/01/27,Sat 20/02/27,300", [100, 200, 0]),
        (
            "Name,Start,End,Tonnes\nA,2027-01-31 12:00,2027-02-01 12:00,8\n"
            "A,2027-03-31,2027-04-01,6",
            [4, 4, 3],
        ),
        ("Name,Start,Finish\nA,1/22/2027 8:00 AM,1/22/2027 5:00 PM\nB,,", [1089, 0, 0]),
    ],
)
def test_a_plan_of_start_and_finish_dates_is_spread_over_the_periods(text, expected, tmp_path):
    (tmp_path / "plan.csv").write_text(text)
    plan = load_plan(tmp_path / "plan.csv", read(targets="period\nJan-27\nFeb-27\nMar-27"))
    assert plan.quantities[:, 0] == approx(expected)


def test_dates_that_could_be_two_are_asked_about(tmp_path):
    (tmp_path / "plan.csv").write_text("Name,Start,Finish\nA,01/02/2027,01/02/2027")
    mine = read(targets="period\nJan-27\nFeb-27")
    with pytest.raises(InputError, match="day or the month first"):
        load_plan(tmp_path / "plan.csv", mine)
    plan = load_plan(tmp_path / "plan.csv", mine, ReadOptions(choices={"dates": "day first"}))
    assert plan.quantities[:, 0].tolist() == [0, 1089]
    with pytest.raises(InputError, match="the mine's periods have none"):
        load_plan(tmp_path / "plan.csv", read())


def test_a_bare_lag_in_a_table_of_links_is_asked_about():
    assert "days or in periods" in refusal(links="Predecessor,Successor,Lag\nA,B,1")
    assert "Offset (d)=lag (days)" in refusal(links="Predecessor,Successor,Offset (d)\nA,B,1")


def test_a_link_that_is_switched_off_is_asked_about():
    table = {"links.csv": "from,to,Enabled\nA,B,No\nB,C,Yes"}
    assert "Enabled:No=ignore" in refusal(table, metals=METALS, rooms=STOPES)
    assert links(table, {"choices": {"Enabled:No": "ignore"}}) == ["B>C"]


@pytest.mark.parametrize(
    ("header", "cells", "flag"),
    [
        ("Process", ["Stoping", "Backfill", "Stoping"], '--table "Backfill=tasks"'),
        ("Task type", ["Stoping", "Backfill", "Stoping"], '--table "Backfill=tasks"'),
        ("Stage", ["Mined out", "Design", "Design"], '--choice "Stage:Mined out=ignore"'),
        ("Overbreak %", ["5", "5", "9"], "Overbreak %=other dilution (%)"),
        ("Au diluted", ["0.5", "0.9", "0.8"], "Au diluted=Au (g/t)"),
    ],
)
def test_a_column_that_could_change_the_plan_is_asked_about_under_any_header(header, cells, flag):
    assert flag in refusal(metals=METALS, rooms=stopes(header, *cells))


def test_a_mining_method_or_a_type_of_ground_is_no_kind_of_unit():
    rooms = stopes("Method,Support type", "Room and pillar,Bolts", "Longhole stope,Cables", ",")
    assert read(metals=METALS, rooms=rooms).units.kinds == ("room",) * 3


def test_smelter_terms_may_stand_on_a_sheet_of_their_own():
    files = {"terms.csv": "Metal,Payable %,RC ($/g)\nAu,99,0.2"}
    assert '"terms.csv=metals"' in refusal(files)
    told = {"tables": {"terms.csv": "metals", "metals.csv": "metals"}}
    gold, tungsten = read(files, options=told).metals
    assert (gold.price, gold.payable, gold.refining_charge, tungsten.payable) == (
        235_000,
        99,
        200,
        100,
    )
    assert "Selling ($/oz)=refining charge" in refusal(
        metals=METALS.replace("per\n", "per,Selling ($/oz)\n") + ",5"
    )
