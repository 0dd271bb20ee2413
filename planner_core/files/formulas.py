"""Keeping text in a CSV file from being run as a formula by a spreadsheet, and undoing that."""

import re

_FORMULA = re.compile(r"'*[=+\-@]")
_SIGNED_NUMBER = re.compile(r"-\d+(\.\d+)?")
_QUOTED_FORMULA = re.compile(r'="([^"]*)"')


def shielded(text: str) -> str:
    """`text` behind an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text) else text


def unshielded(text: str) -> str:
    """The inverse of `shielded`. It also undoes `="0012"`, with which others keep text as text."""
    if not text.startswith(("'", "=")):
        return text
    if text[0] == "'" and _FORMULA.match(text):
        return text[1:]
    quoted = _QUOTED_FORMULA.fullmatch(text)
    return quoted[1] if quoted else text
