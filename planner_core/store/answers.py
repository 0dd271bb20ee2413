"""A study's inputs and answer as JSON. Only the classes that are listed here are ever built.

Plans are kept as quantities, and audited again when they are read.
"""

import math
from base64 import b64decode, b64encode
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from planner_core.mine.mine import Mine
from planner_core.model.audit import Audit
from planner_core.model.plan import Plan
from planner_core.solvers.options import Options
from planner_core.solvers.result import Result
from planner_core.solvers.swarm.settings import SwarmSettings
from planner_core.store import records
from planner_core.studies.algorithms import AlgorithmComparison, Variant
from planner_core.studies.bottlenecks import Bottlenecks, Worth
from planner_core.studies.confidence import SafePlan
from planner_core.studies.forecast.replan import Replan, Steadiness
from planner_core.studies.risk import Risk, Uncertainty
from planner_core.studies.sweep import Axis, Tornado
from planner_core.studies.usage import Usage
from planner_core.studies.what_if import Effect, WhatIf

_CLASSES: dict[str, Any] = {
    own.__name__: own
    for own in (
        *(AlgorithmComparison, Axis, Bottlenecks, Effect, Options, Replan, Risk, SafePlan),
        *(Steadiness, SwarmSettings, Tornado, Uncertainty, Usage, Variant, WhatIf, Worth),
    )
}


def encoded(value: Any, mines: dict[str, Mine]) -> Any:
    """`value` as JSON. Its mines are named by their fingerprints, and added to `mines`."""

    def inner(own: Any) -> Any:
        return encoded(own, mines)

    match value:
        case np.generic():
            return inner(value.item())
        case float() if not math.isfinite(value):
            return {"float": str(value)}
        case None | str() | int() | float():
            return value
        case list():
            return [inner(own) for own in value]
        case tuple():
            return {"tuple": inner(list(value))}
        case Mapping():
            return {"dict": inner([list(pair) for pair in value.items()])}
        case np.ndarray():
            return {
                "array": [b64encode(value.tobytes()).decode(), value.dtype.str, list(value.shape)]
            }
        case pd.DataFrame():
            return {"table": inner(value.to_dict("list"))}
        case Mine():
            mines[value.fingerprint] = value
            return {"mine": value.fingerprint}
        case Plan():
            return {"plan": [inner(value.mine), records.plan_record(value)]}
        case Audit():
            return {"audit": inner(value.plan)}
        case Result():
            locks = records.locks_record(value.locks)
            return {"result": [inner(value.plan.mine), records.result_record(value), locks]}
    if _CLASSES.get(name := type(value).__name__) is not type(value):
        raise TypeError(f"A {name} cannot be stored.")
    return {name: inner({own.name: getattr(value, own.name) for own in fields(value)})}


def decoded(value: Any, mine_of: Callable[[str], Any]) -> Any:
    """The inverse of `encoded`."""

    def inner(own: Any) -> Any:
        return decoded(own, mine_of)

    if isinstance(value, list):
        return [inner(own) for own in value]
    if not isinstance(value, dict):
        return value
    [(kind, body)] = value.items()
    match kind:
        case "float":
            return float(body)
        case "tuple":
            return tuple(inner(body))
        case "dict":
            return dict(inner(body))
        case "array":
            return np.frombuffer(b64decode(body[0]), body[1]).reshape(body[2])
        case "table":
            return pd.DataFrame(inner(body))
        case "mine":
            return mine_of(body)
        case "plan":
            return records.plan_from(body[1], inner(body[0]))
        case "audit":
            return records.audited(inner(body), None)
        case "result":
            mine = inner(body[0])
            return records.result_from(body[1], mine, records.locks_from(body[2], mine))
    return _CLASSES[kind](**inner(body))
