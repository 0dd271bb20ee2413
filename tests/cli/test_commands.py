import json
import subprocess
import sys

import pandas as pd
import pytest
from pytest import approx

import planner_core
from planner_core.cli import main as cli
from planner_core.files.mine_writing import write_mine
from planner_core.mine.edits import Edit, edited
from planner_core.model.objectives import OBJECTIVES
from planner_core.solvers.options import METHODS
from planner_core.solvers.swarm.settings import PRESETS
from tests.mines import PUBLISHED_PLAN, sample
from tests.processes import ROOT


@pytest.fixture
def run(monkeypatch, capsys):
    """Runs `mine-planner`, and gives its exit status, output and errors."""

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["mine-planner", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        return (ended.value.code, *capsys.readouterr())

    return call


def test_solve_writes_a_plan_that_check_accepts(run, tmp_path):
    status, output, _ = run("solve", "hunan", "--out", tmp_path, "--seed", 4, "--particles", 60)
    record = json.loads((tmp_path / "run.json").read_text())
    assert status == 0 and "Partly synthetic" in output and "from the best possible" in output
    assert (record["feasible"], record["breaches"], record["seed"]) == (True, [], 4)
    assert record["settings"]["particles"] == 60 and record["solve_seconds"] > 0
    assert record["gap"] == approx(1 - record["bound"] / record["score"])
    assert pd.read_csv(tmp_path / "summary.csv")["Ore (t)"].iloc[-1] == approx(record["ore"])
    status, output, _ = run("check", "hunan", tmp_path / "plan.csv", "--json")
    checked = json.loads(output)
    assert status == 0
    assert all(checked[key] == approx(record[key]) for key in ("score", "revenue", "ore", "npv"))


def test_every_further_form_reads_back(run, tmp_path):
    forms = [part for form in cli.Form for part in ("--also", form)]
    exact = ["--method", "exact", "--objective", "revenue", "--semicolons"]
    assert run("solve", "tight", "--out", tmp_path, *exact, *forms)[0] == 0
    for name in ("plan.csv", "plan.xlsx", "plan_by_period.csv", "plan.parquet"):
        status, output, _ = run("check", tmp_path / "plan.xlsx", tmp_path / name, "--json")
        assert (status, json.loads(output)["revenue"]) == (0, approx(34_108_334.10))
    assert "Figure 9" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_check_reports_the_published_plans_breaches(run):
    status, output, _ = run("check", "hunan", PUBLISHED_PLAN)
    assert status == 1 and "494 t over" in output and "127,692,749" in output


def test_check_says_what_it_left_out_of_a_plan(run, tmp_path):
    (tmp_path / "plan.csv").write_text("period,kind,name,quantity\nQ1,room,508-1,9\nTotal,,,9\n")
    assert "Total" in run("check", "hunan", tmp_path / "plan.csv")[2]


@pytest.mark.parametrize("method", ["nampso", "exact"])
def test_impossible_targets_are_explained_and_exit_1(run, tmp_path, method):
    edits = [Edit("targets", f"Q{n}", "WO3 minimum (t)", 40) for n in range(1, 5)]
    write_mine(edited(sample("hunan"), edits), tmp_path / "mine")
    status, output, _ = run("solve", tmp_path / "mine", "--out", tmp_path, "--method", method)
    assert status == 1 and "160 t" in output and "118.9 t" in output
    assert json.loads((tmp_path / "run.json").read_text())["status"] == "infeasible"
    assert "breaks rules" in (tmp_path / "plan.csv").read_text()
    assert run("check", tmp_path / "mine", tmp_path / "plan.csv")[0] == 1


@pytest.mark.parametrize("out", ["folder", "mine.zip", "mine.xlsx"])
def test_convert_writes_the_same_mine(run, tmp_path, out):
    assert run("convert", "levels", tmp_path / out)[0] == 0
    assert planner_core.load_mine(tmp_path / out) == sample("levels")


def test_sweep_writes_a_row_a_case(run, tmp_path):
    vary = ["--vary", "hoist capacity (t)=5000,25000", "--method", "exact", "--objective", "ore"]
    assert run("sweep", "hunan", *vary, "--out", tmp_path)[0] == 0
    cases = pd.read_csv(tmp_path / "sweep.csv")
    keys = ["hoist capacity (t)", "feasible", "score", "revenue", "ore", "npv", "breaches"]
    assert list(cases.columns[:7]) == keys
    assert cases["feasible"].tolist() == [False, True] and cases["ore"][1] == approx(100_000)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["check", "nowhere"], "nowhere"),
        (["check", "hunan", "no-plan.csv"], "no-plan.csv"),
        (["solve", "hunan", "--out", "{}", "--particles", "0"], "'particles' is 0"),
        (["solve", "hunan", "--out", "{}", "--time-limit", "nan"], "time limit"),
        (["solve", "hunan", "--out", "{}", "--method", "magic"], "magic"),
        (["solve", "hunan", "--out", str(PUBLISHED_PLAN)], "cannot be written"),
        (["sweep", "hunan", "--out", "{}", "--vary", "hoist=1"], "Did you mean"),
        (["--host", "0.0.0.0", "--data-dir", "{}"], "needs sign-in"),
        (["--sign-in", "missing.toml", "--data-dir", "{}"], "cannot be read"),
    ],
)
def test_bad_input_exits_2_with_a_sentence(run, tmp_path, arguments, words):
    status, _, errors = run(*(argument.replace("{}", str(tmp_path)) for argument in arguments))
    assert status == 2 and words in errors and "Traceback" not in errors


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [(["--help"], ["streamlit", "numba", "pandas"]), (["check", "hunan"], ["streamlit", "numba"])],
)
def test_quick_commands_load_nothing_heavy(arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "planner_core", *arguments]
    errors = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in errors.splitlines()}
    assert "typer" in loaded and loaded.isdisjoint(unwanted)


def test_the_flags_offer_every_choice():
    assert [set(cli.Method), set(cli.Preset), set(cli.Objective)] == [
        set(choices) for choices in (METHODS, PRESETS, OBJECTIVES)
    ]


def test_the_python_api_does_the_main_job(tmp_path):
    from planner_core import Options, audit, export, load_mine, load_plan, solve

    mine = load_mine("hunan")
    result = solve(mine, Options(method="exact", objective="ore"))
    plan_file, *_ = export(result, tmp_path)
    assert audit(load_plan(plan_file, mine)).ore == approx(104_168.95)
    assert all(getattr(planner_core, name).__name__ == name for name in planner_core.__all__)
