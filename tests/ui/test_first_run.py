from types import SimpleNamespace

import pytest

from planner_core.solvers.warming import SWARM
from planner_core.ui.running import first_run
from tests.mines import sample


@pytest.mark.parametrize(("compiling", "method"), [(True, "exact"), (False, "nampso")])
def test_the_exact_method_stands_in_only_while_the_swarm_compiles(monkeypatch, compiling, method):
    started = []
    monkeypatch.setattr(SWARM, "is_compiling", lambda _: compiling)
    monkeypatch.setattr(first_run.st, "session_state", {})
    monkeypatch.setattr(first_run, "start_run", lambda _, options: started.append(options))
    first_run.start_first_run(SimpleNamespace(mine=sample("hunan"), run_id="first"))
    assert [options.method for options in started] == [method]
    assert first_run.st.session_state.get("stood_in") == ("first" if compiling else None)
