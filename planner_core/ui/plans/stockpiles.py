"""The Plan page's tab for stockpiles."""

import streamlit as st

from planner_core.charts.stockpiles import mined_and_milled, ore_flow, pile_over_time
from planner_core.model.audit import Audit
from planner_core.model.stock_tables import left_over, stock_table
from planner_core.ui.shell.text import literal
from planner_core.ui.shell.widgets import chart, grid_of, table


def show_stockpiles(audit: Audit) -> None:
    mine = audit.plan.mine
    chart(mined_and_milled(audit), "mined_and_milled", "Mined and milled")
    st.caption(literal(left_over(audit)))
    metals, piles = [metal.name for metal in mine.metals], mine.stockpiles.names
    metal = metals.index(st.selectbox("Grade of", metals, width=160)) if len(metals) > 1 else 0
    for pile, place in enumerate(grid_of(len(piles), min(len(piles), 2))):
        with place:
            chart(pile_over_time(audit, pile, metal), f"pile_{pile}", piles[pile])
    if audit.periods.mined.any() or mine.stockpiles.opening.any():
        chart(ore_flow(audit), "ore_flow", "Where the ore goes, over the whole plan")
    st.markdown("**Each pile's account**")
    table(stock_table(audit), labels=2, rows=24)
