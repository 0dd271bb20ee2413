"""Mine Planner's Python API: load a mine, solve it, audit a plan, export a result.

The names here are the public interface. Everything in the subpackages is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from planner_core.files.export import export
    from planner_core.files.load import load_mine, load_plan
    from planner_core.files.options import ReadOptions
    from planner_core.mine.mine import Mine
    from planner_core.mine.problems import InputError
    from planner_core.model.audit import Audit, audit
    from planner_core.model.plan import Plan
    from planner_core.solvers.monitor import Monitor
    from planner_core.solvers.options import Options
    from planner_core.solvers.result import Result
    from planner_core.solvers.solve import solve
    from planner_core.solvers.swarm.settings import SwarmSettings

__all__ = [
    "Audit",
    "InputError",
    "Mine",
    "Monitor",
    "Options",
    "Plan",
    "ReadOptions",
    "Result",
    "SwarmSettings",
    "audit",
    "export",
    "load_mine",
    "load_plan",
    "solve",
]

# Names are imported on first use, so that `mine-planner --help` does not wait for pandas.
_MODULES = {
    "Audit": "model.audit",
    "InputError": "mine.problems",
    "Mine": "mine.mine",
    "Monitor": "solvers.monitor",
    "Options": "solvers.options",
    "Plan": "model.plan",
    "ReadOptions": "files.options",
    "Result": "solvers.result",
    "SwarmSettings": "solvers.swarm.settings",
    "audit": "model.audit",
    "export": "files.export",
    "load_mine": "files.load",
    "load_plan": "files.load",
    "solve": "solvers.solve",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
