"""The flags that settle how a file is read."""

import typer
from typer.testing import CliRunner

from planner_core.cli.reading import with_read_options
from planner_core.files.options import ReadOptions


def run(*arguments):
    app, seen = typer.Typer(), []

    @app.command()
    @with_read_options
    def command(mine: str, reading: ReadOptions, seed: int = 1):
        seen.append((mine, reading, seed))

    return CliRunner().invoke(app, arguments), seen


def test_flags_become_read_options_beside_the_commands_own():
    flags = ["--decimal", "comma", "--ton", "short", "--encoding", "gbk", "--table", "A=rooms"]
    _, seen = run(
        "m", *flags, "--column", "x=y=ignore", "--column", "Ore=reserve (t)", "--seed", "2"
    )
    columns = {"x=y": "ignore", "Ore": "reserve (t)"}
    assert seen == [("m", ReadOptions("comma", "gbk", "short", {"A": "rooms"}, columns), 2)]
    assert run("m")[1] == [("m", ReadOptions(), 1)]


def test_a_bad_flag_is_a_usage_error():
    for flags in (["--column", "Ore"], ["--decimal", "dot"], ["--encoding", "klingon"]):
        result, seen = run("m", *flags)
        assert (result.exit_code, seen) == (2, [])


def test_the_flags_have_their_own_help_panel():
    assert "Reading files" in run("--help")[0].output
