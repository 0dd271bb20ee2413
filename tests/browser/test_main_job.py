"""From a mine to an exported plan."""

import signal

import pandas as pd
import pytest
from playwright.sync_api import expect
from pytest import approx

from planner_core import audit, load_mine, load_plan
from planner_core.files.mine_writing import write_mine
from planner_core.store.scenarios import Content
from planner_core.ui.shell.navigation import PAGES
from tests.browser.driver import (
    button,
    chart_data,
    choose,
    dashboard,
    downloaded,
    go,
    open_tab,
    point_and_click,
    press,
    settle,
    slide,
    type_cell,
    visit,
)
from tests.generate import generate_mine
from tests.mines import sample
from tests.processes import free_port, running

STEPS_DRAWN = """() => Math.max(0, ...(
    document.querySelector('.st-key-convergence .js-plotly-plot')?._fullData ?? []
).filter(trace => trace.name.startsWith('NAMPSO')).map(trace => trace.x.at(-1)))"""


def start_long_run(page):
    slide(page, "Iterations", "End")
    slide(page, "Particles", "End")
    button(page, "Run").click()
    page.wait_for_function(f"({STEPS_DRAWN})() > 0")


@pytest.mark.main_path
def test_one_button_leads_to_the_figures_and_the_download(server, page, tmp_path):
    foreign = []
    page.on("request", lambda r: r.url.startswith(server.url) or foreign.append(r.url))
    visit(page, server.url)
    press(page, "Optimise this mine")
    expect(page.get_by_text("from the best possible")).to_be_visible()
    assert any(t["name"].startswith("Proven bound") for t in chart_data(page, "convergence"))
    press(page, "See the plan")
    for title in ("Au recovered", "Au grade", "mined and remaining", "developed and remaining"):
        expect(page.get_by_text(title).first).to_be_visible()
    expect(page.get_by_text("Partly synthetic")).to_be_visible()

    audited = audit(load_plan(downloaded(page, "Plan (CSV)", tmp_path), sample("hunan")))
    assert audited.feasible and audited.score < 1.23
    plan, year, target, _ = chart_data(page, "target_0")
    assert plan["y"] == approx(audited.periods.ore) and year["y"] == approx([audited.ore])
    assert target["y"] == [20_000] * 4
    blocks = chart_data(page, "figure_9")
    assert blocks[0]["x"][:2] == ["12520", "12520-1"]
    assert sum(trace["y"][0] for trace in blocks) == approx(80.1)
    summary = pd.read_csv(downloaded(page, "Summary (CSV)", tmp_path))
    assert summary["Score"].iloc[-1] == approx(audited.score)
    assert not [url for url in foreign if not url.startswith(("blob:", "data:"))]

    go(page, "Mine")
    type_cell(page, 0, 1, "25000")
    go(page, "Plan")
    expect(page.get_by_text("The inputs have changed since this plan was made")).to_be_visible()


def test_edits_in_a_row_survive_a_page_switch_and_a_refresh(server, page):
    visit(page, f"{server.url}/mine")
    type_cell(page, 0, 1, "26000")
    type_cell(page, 1, 1, "2800")
    type_cell(page, 2, 1, "6300", wait=False)
    go(page, "Targets")
    type_cell(page, 0, 1, "21000")
    page.reload()
    settle(page)
    go(page, "Mine")
    expect(page.get_by_test_id("glide-cell-2-2").first).to_have_text("6300")
    assert server.mine().units.reserve[:3].tolist() == [26_000, 2800, 6300]
    assert server.mine().periods.ore_target[0] == 21_000
    press(page, "Undo")
    assert server.mine().periods.ore_target[0] == 20_000


def test_a_bad_cell_is_named_and_the_mine_stays(server, page):
    visit(page, f"{server.url}/mine")
    type_cell(page, 1, 2, "-3")
    expect(page.get_by_text("rooms, row 2 (2516-1), column 'Au (g/t)'")).to_be_visible()
    assert server.mine() == sample("hunan")
    go(page, "Optimise")
    expect(page.get_by_text("The tables have faults")).to_be_visible()


def test_an_uploaded_mine_is_planned(server, page, tmp_path):
    write_mine(sample("tight"), tmp_path / "mine.zip")
    visit(page, server.url)
    press(page, "Bring your own tables")
    page.locator("input[type=file]").set_input_files(tmp_path / "mine.zip")
    press(page, "Use these tables")
    assert server.mine() == sample("tight")
    press(page, "Download")
    assert load_mine(downloaded(page, "This mine (workbook)", tmp_path)) == sample("tight")
    go(page, "Optimise")
    page.get_by_role("radio", name="Exact").click()
    settle(page)
    choose(page, "Objective", "Revenue")
    press(page, "Run")
    expect(page.get_by_text("Proven optimal")).to_be_visible()
    expect(page.get_by_text("Revenue 34,108,334 USD")).to_be_visible()


def test_a_mine_can_be_typed_from_nothing(server, page):
    visit(page, f"{server.url}/mine")
    open_tab(page, "Samples")
    press(page, "Start empty")
    box = page.get_by_test_id("stDataFrame").first.bounding_box()
    point_and_click(page, box["x"] + 120, box["y"] + 50)  # The row at the foot adds one.
    settle(page)
    for column, text in enumerate(("0012", "4000", "5")):
        type_cell(page, 0, column, text)
    go(page, "Targets")
    press(page, "Add a period")
    press(page, "Spread a yearly figure")
    page.get_by_label("Total for all periods").fill("3000")
    press(page, "Spread")
    press(page, "Add a metal")
    for label, text in (("Name", "Ag"), ("Recovery (%)", "70"), ("Price", "900")):
        page.get_by_test_id("stPopoverBody").get_by_role("textbox", name=label, exact=True).fill(
            text
        )
    press(page, "Add")
    mine = server.mine()
    assert (mine.units.names, mine.units.grades.tolist()) == (("0012",), [[5, 0]])
    assert mine.periods.ore_target.tolist() == [600] * 5


def test_sliders_reach_the_run_and_reset(server, page):
    visit(page, f"{server.url}/optimise")
    slide(page, "Particles", "ArrowLeft", "ArrowLeft")
    before = chart_data(page, "schedules")[0]["y"]
    slide(page, "Inertia decay", "End")
    assert chart_data(page, "schedules")[0]["y"][10] < before[10]
    go(page, "Mine")
    go(page, "Optimise")
    press(page, "Run")
    expect(button(page, "See the plan")).to_be_visible()
    [run] = server.store.runs.finished()
    swarm = server.store.runs.solved(run.id).options.swarm
    assert (swarm.particles, swarm.inertia_decay) == (130, 20)
    press(page, "Reset")
    expect(page.get_by_role("slider", name="Particles")).to_have_value("150")
    expect(page.get_by_role("slider", name="Inertia decay")).to_have_value("2")


def test_the_live_plot_grows_and_the_run_outlasts_a_refresh(server, page):
    visit(page, f"{server.url}/mine")
    open_tab(page, "Samples")
    press(page, "Open monthly")
    go(page, "Optimise")
    start_long_run(page)

    def switch_and_return():
        go(page, "Mine")
        go(page, "Optimise", wait=False)  # A live page never settles.

    for interruption in (lambda: None, switch_and_return, page.reload):
        drawn = page.wait_for_function(STEPS_DRAWN).json_value()
        interruption()
        page.wait_for_function(f"({STEPS_DRAWN})() > {drawn}")
    button(page, "Stop").click()
    expect(button(page, "See the plan")).to_be_visible()
    [run] = server.store.runs.finished()
    result = server.store.runs.solved(run.id)
    assert result.ending == "stopped" and 0 < result.traces[0].steps[-1] < 10_000


def test_the_paper_preset_draws_figure_3(server, page):
    visit(page, f"{server.url}/optimise")
    choose(page, "Preset", "Paper, as printed")
    page.get_by_text("Run PSO beside it").click()
    settle(page)
    press(page, "Run")
    expect(button(page, "See the plan")).to_be_visible()
    for quarter in range(4):
        names = {t["name"].split(",")[0] for t in chart_data(page, f"convergence_{quarter}")}
        assert names == {"NAMPSO", "PSO"}


def test_a_killed_server_keeps_edits_and_shows_its_run_as_cut_off(page, tmp_path):
    with dashboard(tmp_path) as server:
        visit(page, f"{server.url}/mine")
        open_tab(page, "Samples")
        press(page, "Open monthly")
        type_cell(page, 0, 1, "7777")
        go(page, "Optimise")
        start_long_run(page)
    with dashboard(tmp_path) as server:
        visit(page, f"{server.url}/optimise")
        expect(page.get_by_text("This run was cut off")).to_be_visible()
        go(page, "Mine")
        expect(page.get_by_test_id("glide-cell-2-0").first).to_have_text("7777")


@pytest.mark.skipif("sys.platform == 'win32'", reason="sends a POSIX signal")
def test_ctrl_c_ends_the_server_in_the_middle_of_a_run(cold_server, page):
    server = cold_server
    server.store.scenarios.create("Large", Content(generate_mine(1, 2000, 12)), "")
    visit(page, f"{server.url}/optimise")
    page.get_by_text("NAMPSO", exact=True).click()
    slide(page, "Time limit", "End")
    start_long_run(page)  # It would take most of an hour.
    server.process.send_signal(signal.SIGINT)
    assert server.process.wait(120) == 0


def test_every_page_opens_with_nothing_run_yet(server, page):
    for name, (title, _) in (entry for pages in PAGES.values() for entry in pages.items()):
        visit(page, server.url if name == "start" else f"{server.url}/{name}")
        expect(page).to_have_title(f"{title} · Mine Planner")
        expect(page.get_by_test_id("stException")).to_have_count(0)
        expect(page.get_by_test_id("stAlertContentError")).to_have_count(0)


@pytest.mark.skipif("sys.platform != 'linux'", reason="moves the data folder by XDG_DATA_HOME")
def test_streamlit_run_serves_a_deep_link_on_a_cold_server(page, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    port = free_port()
    command = ["streamlit", "run", "app.py", "--server.port", port, "--server.headless", "true"]
    with running(command, tmp_path / "log", port):
        visit(page, f"http://127.0.0.1:{port}/targets")
        expect(page.get_by_text("needs a grade of 0.179 %")).to_be_visible()
        go(page, "Optimise")
    assert (tmp_path / "mine-planner" / "mine-planner.sqlite3").exists()
