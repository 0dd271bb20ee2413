"""`mine-planner`: its commands and flags. Each imports what it needs only when it runs."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from planner_core.cli.reading import with_read_options
from planner_core.files.options import ReadOptions
from planner_core.mine.problems import InputError

if TYPE_CHECKING:
    from planner_core.store.backups import Backups

BAD_INPUT = 2
FAULT = 70  # EX_SOFTWARE: neither the user's input nor their plan is to blame.

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode="markdown")

Method = StrEnum("Method", ["nampso", "pso", "exact"])
Preset = StrEnum("Preset", ["tuned", "paper"])
Objective = StrEnum("Objective", ["balanced", "revenue", "ore", "grade", "npv"])
Form = StrEnum("Form", ["xlsx", "html", "wide", "parquet", "project", "worklists"])

MineArgument = Annotated[
    str,
    typer.Argument(
        metavar="MINE",
        help="A folder, zip or workbook of tables; or a sample: hunan, tight, monthly, levels or "
        "site.",
    ),
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")]
MethodOption = Annotated[
    Method | None,
    typer.Option(help="By default, nampso for a small, simple mine, and else exact."),
]
PresetOption = Annotated[Preset, typer.Option(help="The swarm's settings.")]
ObjectiveOption = Annotated[Objective, typer.Option(help="What to optimise.")]
Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same plan.")]
Particles = Annotated[int | None, typer.Option(metavar="N", help="Replaces the preset's.")]
Iterations = Annotated[int | None, typer.Option(metavar="N", help="Replaces the preset's.")]
TimeLimit = Annotated[
    float | None,
    typer.Option(metavar="S", help="Seconds for a solve. By default 60, unless a swarm is named."),
]
CommaOut = Annotated[
    bool, typer.Option("--semicolons", help="Write CSV with semicolons and decimal commas.")
]
DataDir = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Where scenarios and runs are kept.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run studies on this Dask scheduler.")
]


@app.callback(invoke_without_command=True)
def dashboard(
    context: typer.Context,
    port: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=65535, help="By default 8501, if free.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Open no browser.")] = False,
    data_dir: DataDir = None,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Listen here to serve a team. Needs sign-in.")
    ] = "127.0.0.1",
    sign_in: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="TOML with the OIDC provider, planners and managers."),
    ] = None,
    no_sign_in: Annotated[
        bool, typer.Option("--no-sign-in", help="Let anyone who can reach --host change anything.")
    ] = False,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A further name by which browsers reach this server."),
    ] = None,
    scheduler: Scheduler = None,
) -> None:
    """Optimised, audited production plans for underground mines.

    Without a command, this opens the dashboard.

    Exit status: 0 done; 1 no feasible plan, or a checked plan has breaches; 2 bad input.
    """
    if context.invoked_subcommand is None:
        from planner_core.cli.launch import Launch, launch

        names = tuple(allow_host or ())
        launch(Launch(port, not no_browser, data_dir, host, sign_in, no_sign_in, names, scheduler))


@app.command()
@with_read_options
def solve(
    mine: MineArgument,
    out: Out,
    reading: ReadOptions,
    method: MethodOption = None,
    preset: PresetOption = Preset.tuned,
    objective: ObjectiveOption = Objective.balanced,
    seed: Seed = 0,
    particles: Particles = None,
    iterations: Iterations = None,
    time_limit: TimeLimit = None,
    also: Annotated[list[Form] | None, typer.Option(help="A further file to write.")] = None,
    semicolons: CommaOut = False,
) -> None:
    """Optimise a mine, and write plan.csv, summary.csv and run.json.

    A mine with links or rates also gets schedule.csv.
    """
    from planner_core.cli import solving

    options = solving.options_of(method, preset, objective, seed, particles, iterations, time_limit)
    forms = [str(form) for form in also or ()]
    raise typer.Exit(solving.run_solve(mine, reading, options, out, forms, semicolons))


@app.command()
@with_read_options
def check(
    mine: MineArgument,
    reading: ReadOptions,
    plan: Annotated[Path | None, typer.Argument(metavar="[PLAN]", help="A plan to audit.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Validate a mine; with a plan, print that plan's figures and breaches."""
    from planner_core.cli.checking import run_check

    raise typer.Exit(run_check(mine, plan, reading, as_json))


@app.command()
@with_read_options
def convert(
    mine: MineArgument,
    out: Annotated[Path, typer.Argument(metavar="OUT", help="A folder, a .zip or an .xlsx.")],
    reading: ReadOptions,
) -> None:
    """Write any readable mine in the clean form."""
    from planner_core.cli.checking import run_convert

    run_convert(mine, out, reading)


@app.command()
@with_read_options
def sweep(
    mine: MineArgument,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="INPUT=VALUES",
            help='Once or twice: "hoist capacity (t)=20000,25000", or five even steps as in '
            '"Au price (% change)=-20:20:5".',
        ),
    ],
    out: Out,
    reading: ReadOptions,
    method: MethodOption = None,
    preset: PresetOption = Preset.tuned,
    objective: ObjectiveOption = Objective.balanced,
    seed: Seed = 0,
    particles: Particles = None,
    iterations: Iterations = None,
    time_limit: TimeLimit = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="By default, one a core.")
    ] = None,
    scheduler: Scheduler = None,
    semicolons: CommaOut = False,
) -> None:
    """Solve a mine for each value of one or two inputs, and write sweep.csv."""
    from planner_core.cli import solving
    from planner_core.studies.workers import Workers

    options = solving.options_of(method, preset, objective, seed, particles, iterations, time_limit)
    crew = Workers(workers, scheduler)
    raise typer.Exit(solving.run_sweep(mine, reading, options, vary, out, crew, semicolons))


@app.command()
def backup(
    context: typer.Context,
    target: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="A new file, or a folder. By default, `backups`."),
    ] = None,
    data_dir: DataDir = None,
) -> None:
    """Copy all scenarios and runs into one checked file. The dashboard may be running."""
    print(f"Wrote {_backups(context, data_dir).write(target)}")


@app.command()
def restore(
    context: typer.Context,
    source: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="Without it, the backups are listed.")
    ] = None,
    data_dir: DataDir = None,
) -> None:
    """Put a backup in place of the data file, which is kept. Stop the dashboard first."""
    backups = _backups(context, data_dir)
    if source is None:
        known = "".join(f"\n  {path}" for path in backups.all())
        raise InputError(f"Name the backup to restore.{known or f' {backups.folder} has none.'}")
    replaced = backups.restore(source)
    print(f"Restored {backups.data_file} from {source}")
    if replaced:
        print(f"What it replaced is kept as {replaced}")


def _backups(context: typer.Context, data_dir: Path | None) -> "Backups":
    """`--data-dir` counts before the command too."""
    from planner_core.store.backups import Backups
    from planner_core.store.store import data_folder

    given = data_dir or context.find_root().params["data_dir"]
    return Backups(data_folder(given and Path(given)))


def main() -> None:
    """Run the command line. Errors reach the user as sentences."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A name that the console cannot show is no failure.
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="mine-planner")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(BAD_INPUT)
    except MemoryError:
        print("There is not enough memory. Use fewer particles or periods.", file=sys.stderr)
        sys.exit(FAULT)
    except Exception as error:
        print(f"Mine Planner failed, through no fault of your input: {error!r}", file=sys.stderr)
        sys.exit(FAULT)
