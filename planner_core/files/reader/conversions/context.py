"""What the other tables tell a table that is being converted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from planner_core.mine.mine import Metal


@dataclass(frozen=True)
class Context:
    """`settings` is by field. `fill_limit` is the header of the fill capacity, if there is one."""

    metals: Sequence[Metal]
    settings: Mapping[str, object]
    fill_limit: str = ""

    def usual_cost(self, table: str) -> float:
        return self.setting("development_cost" if table == "blocks" else "mining_cost")

    def setting(self, field: str, default: float = 0.0) -> float:
        value = self.settings.get(field)
        return value if isinstance(value, float) and value >= 0 else default
