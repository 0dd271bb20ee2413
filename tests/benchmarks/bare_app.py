"""A bare Streamlit app with the Mine and Plan pages' tables and charts, all made beforehand."""

import pickle
import sys
from pathlib import Path

import streamlit as st


@st.cache_resource
def prepared():
    return pickle.loads(Path(sys.argv[1]).read_bytes())


def mine():
    st.title("Mine")
    st.data_editor(prepared()["rooms"], num_rows="dynamic", hide_index=True, height=495)
    st.dataframe(prepared()["totals"], hide_index=True)
    st.plotly_chart(prepared()["curve"])


def plan():
    st.title("Plan")
    grid = st.grid(2)
    *small, mining, development = prepared()["figures"]
    for figure in small:
        grid.plotly_chart(figure)
    st.plotly_chart(mining)
    st.plotly_chart(development)


st.set_page_config(layout="wide")
st.navigation([st.Page(mine, title="Mine"), st.Page(plan, title="Plan")], position="top").run()
