"""Showing users' text as text. Streamlit renders Markdown in messages, labels and metrics."""

import re
from collections.abc import Sequence
from typing import Literal

import pandas as pd
import streamlit as st

from planner_core.mine.measures import counted
from planner_core.mine.problems import Problem

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Links, emoji, icons and arrows are made after escapes are read, so an invisible word joiner
# goes inside what would become one.
_MADE_LATER = re.compile(r":(?=\S)|@|(?<=www)(?=\.)|[<>-](?=[-=>])", re.IGNORECASE)
_MOST_LISTED = 6


def literal(text: object) -> str:
    """Markdown that shows `text` as it is, on one line."""
    line = _MADE_LATER.sub("\\g<0>\u2060", " ".join(str(text).split()))
    return _PUNCTUATION.sub(r"\\\g<0>", line)


def bullets(lines: Sequence[object]) -> str:
    """Markdown for a list of literal lines."""
    return "\n".join(f"- {literal(line)}" for line in lines)


def show_lines(
    lines: Sequence[object], kind: Literal["error", "warning", "info"], heading: str = ""
) -> None:
    """A message box of literal lines. A long list continues in a table."""
    if not lines:
        return
    body = literal(lines[0]) if len(lines) == 1 else bullets(lines[:_MOST_LISTED])
    box = {"error": st.error, "warning": st.warning, "info": st.info}[kind]
    box(f"**{heading}**\n\n{body}" if heading else body, icon=f":material/{kind}:")
    if len(lines) > _MOST_LISTED:
        with st.expander(f"All {counted(len(lines), 'message')}"):
            st.dataframe(pd.DataFrame({"Message": [str(line) for line in lines]}), hide_index=True)


def show_problems(
    problems: Sequence[Problem], kind: Literal["error", "warning"] = "error", heading: str = ""
) -> None:
    """List problems, each with its table, row, column and remedy. `heading` is Markdown."""
    show_lines(problems, kind, heading)
