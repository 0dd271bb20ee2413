"""From bytes to text. A code page is taken only where no other gives sensible words."""

import codecs
import re
from collections.abc import Callable

from charset_normalizer import from_bytes

from planner_core.files.reader.findings import Question, UnsettledError
from planner_core.mine.problems import InputError, Problem

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
CODE_PAGES = {
    "cp1252": "Western European",
    "gb18030": "Simplified Chinese, GBK",
    "cp1251": "Cyrillic",
    "cp1250": "Central European",
    "cp932": "Japanese",
    "cp949": "Korean",
    "cp950": "Traditional Chinese",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1256": "Arabic",
    "cp850": "Western European, DOS",
    "mac_roman": "Western European, Macintosh",
}
_SAMPLE_BYTES = 20_000
_LETTERS = re.compile(r"[^\W\d_²³¼½¾ºªµ]+")
_SIGNS = set("\xa0°±²³µ·×–—‘’“”…€£¥§©®™«»№½¼¾ºª‰•")
_SIGN_IN_WORD = re.compile(r"[£¥³¼½¾©®±«»™][^\W\d_]*[^\x00-\x7f]|[^\W\d_][£¥³¼½¾©®±™][^\W\d_]")
_CHINESE_HEADERS = re.compile(
    "名称|编号|品位|储量|矿[房柱块量石山]|金属|回收率|季度|能力|备注|参数"
)


def decoded(content: bytes, source: str, encoding: str | None) -> tuple[str, tuple[Problem, ...]]:
    """The text in `content`, and a note if its code page had to be worked out."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    unicode = marked or _unmarked_utf16(content)
    try:
        return content.decode(unicode or "utf-8"), ()
    except UnicodeDecodeError as error:
        if unicode:
            raise _undecodable(content, error, source, "Unicode") from error
    if encoding:
        try:
            return content.decode(encoding), ()
        except UnicodeDecodeError as error:
            raise _undecodable(content, error, source, encoding) from error
    return _in_code_page(content, source)


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[:2000:2], content[1:2000:2]
    for high, low, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 20:
            return name
    return None


def _undecodable(content: bytes, error: UnicodeDecodeError, source: str, name: str) -> InputError:
    row = content.count(b"\n", 0, error.start) + 1
    remedy = "Save the file again as CSV UTF-8."
    return InputError(Problem(f"This is not valid {name} text.", remedy, source, row))


def _in_code_page(content: bytes, source: str) -> tuple[str, tuple[Problem, ...]]:
    lines = [line for line in content[:5_000_000].splitlines() if not line.isascii()]
    sample = b"\n".join(lines or [content])[:_SAMPLE_BYTES]
    texts = {
        name: sample.decode(name, errors="ignore") for name in CODE_PAGES if _decodes(content, name)
    }
    sensible = [name for name, test in _TESTS.items() if name in texts and test(texts[name])]
    if _CHINESE_HEADERS.search(texts.get("gb18030", "")):
        sensible = ["gb18030"]
    if len(sensible) == 1:
        name = sensible[0]
        message = f"Read as {CODE_PAGES[name]} text ({name}), as in '{_example(texts[name])}'."
        remedy = "If that looks wrong, name the code page with --encoding."
        return content.decode(name), (Problem(message, remedy, source),)
    as_utf8 = content.decode(errors="replace")
    if not sensible and len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) > 3 * as_utf8.count(
        "\ufffd"
    ):
        row = as_utf8.count("\n", 0, as_utf8.index("\ufffd")) + 1
        message = "This file is UTF-8, but this row holds a letter from another code page."
        raise InputError(Problem(message, "Type that letter again.", source, row))
    likely = [match.encoding for match in from_bytes(sample, cp_isolation=list(texts))]
    choices = {
        name: f"{CODE_PAGES[name]}: {_example(texts[name])}"
        for name in (*sensible, *likely, *texts)
        if name in texts
    }
    message = "This text is not UTF-8, and its code page is not clear."
    raise UnsettledError(Question("encoding", Problem(message, table=source), choices))


def _decodes(content: bytes, name: str) -> bool:
    try:
        content.decode(name)
    except UnicodeDecodeError:
        return False
    return True


def _example(text: str) -> str:
    cell = next((cell for cell in re.split('[,;\t\n"]', text) if not cell.isascii()), "")
    return "".join(filter(str.isprintable, cell.strip()[:40]))


def _has_plain_words(text: str, fits: Callable[[str], bool]) -> bool:
    """Whether each word that is not ASCII `fits` the script, and is cased as words are."""
    signs = {char for char in _LETTERS.sub("", text) if not char.isascii()}
    words = [word for word in _LETTERS.findall(text) if not word.isascii()]
    cased = all(word.islower() or word.istitle() or word.isupper() for word in words)
    return signs <= _SIGNS and cased and all(map(fits, words)) and not _SIGN_IN_WORD.search(text)


def _is_western(text: str) -> bool:
    return _has_plain_words(
        text, lambda word: not re.search(r"[^\x00-\x7f]{3}|^[^\x00-\x7f]{2}$", word)
    )


def _is_cyrillic(text: str) -> bool:
    has_word = re.search("[А-яЁё]{3}", text) is not None
    return has_word and _has_plain_words(text, lambda word: not re.search("[A-Za-z]", word))


def _is_common(text: str, name: str, *lead_bytes: range) -> bool:
    """Whether nearly all wide characters are from the code page's rows of everyday ones."""
    codes = [char.encode(name) for char in text if not char.isascii()]
    lowest_second = 0x40 if name == "cp932" else 0xA1
    common = sum(
        len(code) == 2 and code[1] >= lowest_second and any(code[0] in row for row in lead_bytes)
        for code in codes
    )
    return common >= 0.9 * len(codes) > 0


def _is_korean(text: str) -> bool:
    """Its bytes are everyday Chinese too, but only Korean puts spaces between words."""
    has_spaces = re.search("[가-힣] [가-힣]", text) is not None
    return has_spaces and _is_common(text, "cp949", range(0xA1, 0xA4), range(0xB0, 0xC9))


_TESTS: dict[str, Callable[[str], bool]] = {
    "cp1252": _is_western,
    "gb18030": lambda text: _is_common(text, "gb18030", range(0xA1, 0xA4), range(0xB0, 0xD8)),
    "cp1251": _is_cyrillic,
    "cp932": lambda text: _is_common(text, "cp932", range(0x81, 0x84), range(0x88, 0x99)),
    "cp949": _is_korean,
}
