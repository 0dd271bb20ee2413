"""The optimiser's controls. Their values last for the browser's session."""

from collections.abc import Mapping
from dataclasses import asdict, fields

import streamlit as st

from planner_core.charts.convergence import schedule_preview
from planner_core.model.objectives import OBJECTIVES, Objective
from planner_core.solvers.options import EXACT_TIME_LIMIT, MAX_SEED, METHODS, Options
from planner_core.solvers.result import Result
from planner_core.solvers.swarm.settings import PRESETS, SwarmSettings
from planner_core.ui.shell.services import solved
from planner_core.ui.shell.widgets import chart, grid_of
from planner_core.ui.shell.workspace import Workspace

# Each slider's label, lowest value, highest value, step and help.
_SIZE = {
    "particles": ("Particles", 10, 600, 10, "Plans tried side by side. More is surer, and slower."),
    "iterations": ("Iterations", 100, 10_000, 100, "Rounds in which every particle moves."),
}
_MOVEMENT = {
    "inertia_decay": (
        *("Inertia decay", 0.0, 20.0, 0.5),
        "How soon the swarm turns from exploring to refining (k of Eq. 13).",
    ),
    "personal_learning": (
        *("Learning from its own best", 0.0, 3.0, 0.05),
        "How hard a particle is pulled to the best plan that it has seen, at the start (c1).",
    ),
    "social_learning": (
        *("Learning from the swarm's best", 0.0, 3.0, 0.05),
        "How hard a particle is pulled to the best plan of all, at the start (c2).",
    ),
    "learning_shift": (
        *("Learning shift", 0.0, 1.5, 0.01),
        "How far the first pull falls, and the second rises, over the run (ln 2 in Eq. 14, 15).",
    ),
}
_MUTATION = {
    "mutation_alpha": (
        *("Mutation rarity, α", 0.0, 6.0, 0.1),
        "Higher makes mutations rarer. The paper suggests 2 to 4 (Eq. 17).",
    ),
    "wavelet_k": (
        *("Wavelet k", 0.0, 50.0, 0.5),
        "How fast the shake given to the worst particle dies down (Eq. 25).",
    ),
    "wavelet_a0": ("Wavelet a0", 1.0, 20.0, 0.5, "Higher makes that shake gentler from the start."),
    "scout_share": (
        *("Scouts", 0.0, 0.9, 0.02),
        "The share of particles that try small steps away from the best plan. The paper has none.",
    ),
}
_SWITCHES = {
    "nonlinear_inertia": "Nonlinear inertia",
    "dynamic_learning": "Shifting learning factors",
    "gaussian_mutation": "Gaussian mutation",
    "cauchy_mutation": "Cauchy mutation",
    "wavelet_mutation": "Wavelet mutation",
    "period_by_period": "Solve period by period",
}
_METHOD_HELP = {
    "nampso": "The paper's swarm, tuned or as printed. The exact method runs beside it, to prove "
    "how good its plan is.",
    "pso": "The plain swarm that the paper compares against.",
    "exact": "Mathematical programming and scheduling: the best plan found, with a proven bound. "
    "The choice for a mine with a sequence.",
}


def _load(settings: SwarmSettings) -> None:
    for name, value in asdict(settings).items():
        st.session_state[f"swarm_{name}"] = value
    st.session_state["swarm_inertia"] = (settings.inertia_min, settings.inertia_max)


def _reset() -> None:
    _load(PRESETS[st.session_state["preset"]])


def start_from(options: Options, suited: str) -> None:
    """Set the controls to `options`, once a session.

    When the planner turns to a mine that another method `suited`, the method follows.
    """
    if st.session_state.setdefault("suited_method", suited) != suited:
        st.session_state.update(suited_method=suited, method=suited)
    if wanted := st.session_state.pop("controls_wanted", None):  # By a run begun on another page.
        options = wanted
        st.session_state["time_limit"] = wanted.time_limit
    if wanted or "controls_set" not in st.session_state:
        st.session_state.update(
            controls_set=True,
            method=str(options.method),
            objective=options.objective,
            preset=options.preset,
            seed=options.seed,
        )
        _load(options.swarm_settings)


def _about(goal: Objective) -> str:
    source = f" (Eq. {goal.equation} of the paper.)" if goal.equation else ""
    return f"**{goal.label}.** {goal.explanation}{source}"


def objective_picker(key: str, default: str | None = None) -> str:
    names = list(OBJECTIVES)
    return st.selectbox(
        "Objective",
        names,
        index=names.index(default) if default else 0,
        format_func=lambda name: OBJECTIVES[name].label,
        key=key,
        persist_state="session",
        help="\n\n".join(map(_about, OBJECTIVES.values())),
    )


def study_objective(
    work: Workspace, key: str, result: Result | None = None, otherwise: str = "balanced"
) -> str:
    """A study's objective. It starts as that of `result`, or else of the current run."""
    if result is None and (run := work.run()):
        result = solved(run.id)
    start = result.options.objective if result else otherwise
    return objective_picker(f"{key}_objective_{start}", start)


def method_and_objective() -> tuple[str, str]:
    method = st.segmented_control(
        "Method",
        list(METHODS),
        format_func=METHODS.__getitem__,
        required=True,
        key="method",
        persist_state="session",
        width="stretch",
    )
    st.caption(_METHOD_HELP[method or "nampso"])
    objective = objective_picker("objective")
    st.caption(OBJECTIVES[objective].explanation)
    return method or "nampso", objective


def time_limit_slider(
    key: str, default: float = EXACT_TIME_LIMIT, label: str = "Time limit"
) -> float:
    steps = [1.0, 2.0, 5.0, 10.0, 20.0, 30.0, 60.0, 120.0, 300.0, 600.0, 1800.0, 3600.0]
    return st.select_slider(
        label,
        steps,
        default,
        format_func=lambda seconds: f"{seconds:g} s" if seconds < 120 else f"{seconds / 60:g} min",
        key=key,
        persist_state="session",
        help="At the limit you get the best plan so far, and its proven gap.",
    )


def _sliders(
    sliders: Mapping[str, tuple[str, float, float, float, str]], off: bool = False
) -> None:
    for name, (label, lowest, highest, step, about) in sliders.items():
        key = f"swarm_{name}"
        highest = max(highest, st.session_state[key])
        st.slider(
            label,
            min(lowest, st.session_state[key]),
            highest,
            step=step,
            key=key,
            help=about,
            disabled=off,
            persist_state="session",
        )


def swarm_options(method: str, objective: str) -> Options:
    """Draw the swarm's controls, and return what they are set to."""
    plain = method == "pso"
    st.subheader("Swarm settings", anchor=False)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        preset = st.selectbox(
            "Preset",
            list(PRESETS),
            format_func={"tuned": "Tuned", "paper": "Paper, as printed"}.__getitem__,
            key="preset",
            on_change=_reset,
            persist_state="session",
            help="Tuned plans all periods together, and adds scouts. Paper takes each period in "
            "turn, so early periods use up the easy ore.",
            width=220,
        )
        about = "The same seed gives the same plan."
        seed = st.number_input(
            "Seed", 0, MAX_SEED, key="seed", persist_state="session", help=about, width=160
        )
        st.button(
            "Reset", icon=":material/restart_alt:", on_click=_reset, help="Back to the preset."
        )
    size, movement, mutation = grid_of(3, 3, 280, border=True)
    with size:
        _sliders(_SIZE)
        preview = st.container()
    with movement:
        st.slider(
            "Inertia range",
            0.0,
            1.5,
            step=0.01,
            key="swarm_inertia",
            persist_state="session",
            help="How much of its speed a particle keeps: high explores, low refines. With "
            "nonlinear inertia a run starts midway (Eq. 13).",
        )
        _sliders(_MOVEMENT, plain)
    with mutation:
        _sliders(_MUTATION, plain)
        with st.expander("Strategies"):
            for name, label in _SWITCHES.items():
                off = plain and name != "period_by_period"
                st.toggle(label, key=f"swarm_{name}", disabled=off, persist_state="session")
    values = {
        field.name: st.session_state[f"swarm_{field.name}"] for field in fields(SwarmSettings)
    }
    low, high = st.session_state["swarm_inertia"]
    settings = SwarmSettings(**(values | {"inertia_min": low, "inertia_max": high}))
    with preview:
        chart(
            schedule_preview(settings.as_baseline() if plain else settings), "schedules", live=True
        )
    return Options(method=method, objective=objective, preset=preset, seed=seed, swarm=settings)
