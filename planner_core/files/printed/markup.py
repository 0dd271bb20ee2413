"""The pieces of a printed document. Whatever they are given as text stays text."""

from collections.abc import Iterable
from html import escape
from importlib.resources import files

import pandas as pd

from planner_core.mine.cells import cell_text
from planner_core.mine.measures import number


def document(title: str, body: Iterable[str], *, footer: str, kind: str, script: str = "") -> str:
    """A page that needs no network. `footer` is printed on every sheet, beside its number."""
    style = files(__package__).joinpath("style.css").read_text(encoding="utf-8")
    quoted = "".join(own if own.isalnum() else f"\\{ord(own):06x} " for own in footer)
    parts = "\n".join(body)
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{escape(title)}</title>
<style>{style}@page {{ @bottom-left {{ content: "{quoted}"; }} }}</style>
<script>{script}</script>
</head><body class="{kind}">
{parts}
</body></html>
"""


def tag(name: str, text: object, kind: str = "") -> str:
    """An element around `text`, of the CSS class `kind`."""
    opening = f'{name} class="{kind}"' if kind else name
    return f"<{opening}>{escape(str(text))}</{name}>"


def box(kind: str, parts: Iterable[str]) -> str:
    """`parts`, which are markup, in an element of the CSS class `kind`."""
    return f'<div class="{kind}">{"".join(parts)}</div>'


def notes(*texts: str) -> str:
    return "".join(tag("p", text, "note") for text in texts if text)


def bullets(lines: Iterable[str]) -> str:
    items = "".join(tag("li", line) for line in lines)
    return f"<ul>{items}</ul>" if items else ""


def table_of(head: Iterable[str], rows: Iterable[str], kind: str = "") -> str:
    """From header cells and rows that are markup. The header is repeated on each sheet."""
    inside = f"<thead><tr>{''.join(head)}</tr></thead><tbody>{''.join(rows)}</tbody>"
    return box(f"table {kind}", [f"<table>{inside}</table>"])


def table(frame: pd.DataFrame, numbers: Iterable[str] = (), kind: str = "") -> str:
    """Numbers stand to the right, as do the columns of text that `numbers` names."""
    right = {*numbers, *(name for name, cells in frame.items() if cells.dtype.kind in "fi")}
    kinds = ["number" if name in right else "" for name in frame.columns]

    def cells(name: str, values: Iterable[object]) -> list[str]:
        return [tag(name, _text(value), own) for value, own in zip(values, kinds, strict=True)]

    rows = (f"<tr>{''.join(cells('td', row))}</tr>" for row in frame.itertuples(index=False))
    return table_of(cells("th", frame.columns), rows, kind)


def _text(cell: object) -> str:
    return number(cell) if isinstance(cell, float) and cell == cell else cell_text(cell)
