"""Compare: two to five runs' inputs, figures, charts and moved units."""

import streamlit as st

from planner_core.studies.compare import figure_changes, input_differences
from planner_core.ui import shell
from planner_core.ui.plans.comparison import marked, show_moves
from planner_core.ui.plans.plan_view import show_against_targets
from planner_core.ui.plans.run_picker import full_label, runs_to_compare
from planner_core.ui.shell.services import solved
from planner_core.ui.shell.text import literal
from planner_core.ui.shell.widgets import figures_table, show_caveat, table

shell.enter("Compare", "Two to five runs, from any scenarios. Changes are from the first.")
runs = runs_to_compare()
if len(runs) < 2:
    st.info("Choose at least two runs. Optimising makes one, and so does keeping a what-if.")
    st.stop()

results = [solved(run.id) for run in runs]
plans = [marked(letter, result.audit) for letter, result in zip("ABCDE", results, strict=False)]
names = [name for name, _ in plans]
st.markdown(
    "\n".join(
        f"- **{name}**: {literal(full_label(run))}" for name, run in zip(names, runs, strict=True)
    )
)

st.subheader("Inputs that differ", anchor=False)
differences = input_differences([result.plan.mine for result in results], names)
if differences.empty:
    st.caption("These runs have the same inputs.")
else:
    table(differences, rows=8)
st.subheader("Headline figures", anchor=False)
figures_table(figure_changes([result.audit for result in results], names))
st.subheader("By period", anchor=False)
show_against_targets(plans, "compare")
st.subheader("Units that moved", anchor=False)
show_moves(plans)
show_caveat(results[0].plan.mine)
