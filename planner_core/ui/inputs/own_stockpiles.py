"""Editors for what the planner's own plan sends to stockpiles, and reclaims."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from planner_core.files.plan_tables import period_headers, wide_table
from planner_core.mine.arrays import Floats
from planner_core.mine.problems import InputError
from planner_core.store.extras import OwnPlan
from planner_core.ui.inputs.editors import grid, kind_column
from planner_core.ui.inputs.own_plan import keep
from planner_core.ui.shell.text import show_problems
from planner_core.ui.shell.workspace import Workspace


def stockpiles_editor(work: Workspace, own: OwnPlan, *, lock_typed: bool) -> None:
    plan, mine = own.plan, own.plan.mine
    headers, piles = period_headers(mine), mine.stockpiles.names

    def change(key: str, routing: Floats, reclaimed: Floats) -> None:
        try:
            changed = replace(own, plan=replace(plan, routing=routing, reclaimed=reclaimed))
        except InputError as error:
            st.session_state["own_fault"] = key, error.problems
            return
        st.session_state.pop("own_fault", None)
        typed = ~np.isclose(changed.pile_tonnes, own.pile_tonnes, rtol=1e-9) & lock_typed
        keep(
            work,
            replace(changed, pile_locked=own.pile_locked | typed),
            "Edited own plan",
            typed=True,
        )

    def edit(
        key: str, labels: pd.DataFrame, cells: Floats, save: Callable[[Floats], None], digits: str
    ) -> None:
        numbers = {header: st.column_config.NumberColumn(format=digits) for header in headers}
        pinned = {"kind": kind_column(), "name": st.column_config.TextColumn(pinned=True)}
        grid(
            key,
            lambda: pd.concat([labels, pd.DataFrame(cells.T, columns=headers)], axis=1),
            lambda table: save(table[headers].fillna(0.0).to_numpy(float).T),
            disabled=list(labels),
            column_config=pinned | numbers,
        )
        faulty_key, problems = st.session_state.get("own_fault", (None, ()))
        if faulty_key == key:
            show_problems(problems, "error", "Until this is mended, your plan stays as it was.")

    st.markdown("**Tonnes reclaimed**")
    key = f"own_reclaimed_{work.epoch}"
    edit(
        key,
        pd.DataFrame({"name": piles}),
        plan.reclaimed,
        lambda new: change(key, plan.routing, new),
        "%,.1f",
    )

    pile = piles.index(st.selectbox("Share of each unit's ore (%) that goes to", piles, width=320))
    units, sent_key = np.flatnonzero(mine.units.ore > 0), f"own_routing_{pile}_{work.epoch}"

    def route(percents: Floats) -> None:
        routing = plan.routing.copy()
        routing[:, units, pile] = percents / 100
        change(sent_key, routing, plan.reclaimed)

    labels = wide_table(plan)[["kind", "name"]].iloc[units].reset_index(drop=True)
    edit(sent_key, labels, 100 * plan.routing[:, units, pile], route, "%.4g")
    st.caption("The rest goes to the plant. A lock holds the tonnes that a pile takes or gives.")
