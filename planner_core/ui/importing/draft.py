"""An import in progress: the files, the planner's answers, and the widgets that gather both."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from planner_core.files.answers import answers_bytes, answers_record
from planner_core.files.options import IGNORE, ReadOptions
from planner_core.files.reader.findings import Findings, Question
from planner_core.files.reader.formats.decoding import CODE_PAGES
from planner_core.files.reader.formats.sources import PASTED, TABLE_SUFFIXES, File, Sources
from planner_core.mine import limits
from planner_core.mine.measures import counted
from planner_core.ui.shell.text import bullets, literal
from planner_core.ui.shell.widgets import download

_Result = TypeVar("_Result")
_MOST_REMEMBERED = 4
_MOST_BUTTONS = 7
_OPTIONS = {
    "ton": ("Ton in 'tons' and 'oz/t'", {"metric": "Metric, 1,000 kg", "short": "Short, 2,000 lb"}),
    "decimal": ("Decimal mark, where unclear", {"point": "Point: 1.5", "comma": "Comma: 1,5"}),
    "encoding": ("Code page, if not Unicode", CODE_PAGES),
}


@dataclass
class Draft:
    """What a panel holds between reruns. Widget keys start with `key`, which new files change."""

    key: str
    files: list[File]
    options: ReadOptions
    #: The answers from the last import, which `options` started with.
    kept: ReadOptions
    #: Every question so far, so that an answer can still be changed.
    questions: dict[tuple[str, str], Question] = field(default_factory=dict)
    _sources: Sources | None = None
    _results: dict[str, Any] = field(default_factory=dict)

    def sources(self, most_rows: int) -> Sources:
        """The files' sheets, which keep their cells once they are read."""
        if self._sources is None or self._sources.encoding != self.options.encoding:
            self._sources = Sources(self.options.encoding, most_rows).add_files(self.files)
        return self._sources

    def remembered(self, inputs: str, read: Callable[[], _Result]) -> _Result:
        """The result of `read`, which is called again only for other `inputs` or answers."""
        signature = f"{self.options!r} {inputs}"
        result: _Result = self._results.pop(signature, None) or read()
        self._results = dict(list(self._results.items())[1 - _MOST_REMEMBERED :])
        self._results[signature] = result
        return result

    def answer(self, option: str, key: str = "") -> str | None:
        given = getattr(self.options, option)
        answer: str | None = given.get(key) if key else given
        return answer

    def choose(
        self,
        widget: Callable[..., object],
        label: str,
        topic: tuple[str, str],
        choices: Mapping[str, str],
        current: str | None,
        **more: Any,
    ) -> None:
        """A radio or selectbox that shows `current`, and records a change under `topic`."""
        option, key = topic
        # With the value in its key, a widget follows an answer that was given in another.
        widget_key = f"{self.key}:{label}:{option}:{key}:{current}"

        def record() -> None:
            value = st.session_state[widget_key] or None
            given: Any = {**getattr(self.options, option), key: value} if key else value
            self.options = replace(self.options, **{option: given})

        index = list(choices).index(current) if current is not None and current in choices else None
        widget(
            label,
            list(choices),
            index=index,
            format_func=lambda value: choices.get(value, value),
            key=widget_key,
            on_change=record,
            **more,
        )


def gather(key: str, what: str, columns: str, kept: ReadOptions) -> Draft | None:
    """Show the uploader and the paste box. Returns the draft, once there is something to read."""
    prefix = f"{key}:{st.session_state.get(f'{key}:round', 0)}"
    left, right = st.columns(2)
    uploads = left.file_uploader(
        f"Upload {what}",
        type=[*TABLE_SUFFIXES, ".zip", ".xml"],
        accept_multiple_files=True,
        max_upload_size=limits.MAX_FILE_BYTES // 10**6,
        key=f"{prefix}:files",
    )
    pasted = right.text_area(
        "Or paste a table with its header",
        placeholder=f"Cells copied from a spreadsheet, with columns such as {columns}",
        help="The table is read when you click outside the box.",
        height=68,
        key=f"{prefix}:text",
    )
    if not uploads and not pasted.strip():
        st.session_state.pop(f"{key}:draft", None)
        return None
    draft_key = f"{prefix}:{hash((*(upload.file_id for upload in uploads), pasted))}"
    draft: Draft | None = st.session_state.get(f"{key}:draft")
    if draft is None or draft.key != draft_key:
        files = [File(upload.name, upload.getvalue()) for upload in uploads]
        files += [File(PASTED, pasted.encode(errors="replace"))] if pasted.strip() else []
        draft = st.session_state[f"{key}:draft"] = Draft(draft_key, files, kept, kept)
    return draft


def clear(key: str) -> None:
    """Empty the panel. An uploader can be emptied only by giving it a new key."""
    st.session_state[f"{key}:round"] = st.session_state.get(f"{key}:round", 0) + 1
    st.session_state.pop(f"{key}:draft", None)


def show_questions(draft: Draft, findings: Findings) -> None:
    """The open questions, and those already answered."""
    answered = {topic: old for topic, old in draft.questions.items() if draft.answer(*topic)}
    asked = {question.topic: question for question in findings.questions}
    order = dict.fromkeys([*draft.questions, *asked])
    draft.questions = {t: (answered | asked)[t] for t in order if t in answered or t in asked}
    if not draft.questions:
        return
    with st.container(border=True):
        st.markdown("**Questions about your files**")
        for topic, question in draft.questions.items():
            answer = draft.answer(*topic)
            choices = {
                v: "leave it out" if v == IGNORE == m else m for v, m in question.choices.items()
            }
            choices |= {answer: answer} if answer and answer not in choices else {}
            label = literal(question.about)
            if question.takes_number:
                typed = {"accept_new_options": True, "placeholder": "Type a number, or choose"}
                draft.choose(st.selectbox, label, topic, choices, answer, **typed)
            elif len(choices) > _MOST_BUTTONS:
                draft.choose(st.selectbox, label, topic, choices, answer)
            else:
                shown = {value: literal(meaning) for value, meaning in choices.items()}
                draft.choose(st.radio, label, topic, shown, answer, horizontal=True)


def show_kept_answers(draft: Draft) -> None:
    """What is not asked again, and a way to be asked after all."""
    lines = [
        line
        for option, given in answers_record(draft.kept).items()
        for line in (
            [f"{key.replace(':', ', ', 1)}: {answer}" for key, answer in given.items()]
            if isinstance(given, dict)
            else [f"{_OPTIONS[option][0]}: {given}"]
        )
    ]

    def forget() -> None:
        draft.options = draft.kept = ReadOptions()

    if lines:
        title = f"Using {counted(len(lines), 'answer')} from the last import"
        with st.expander(title, icon=":material/history:"):
            st.markdown(bullets(lines))
            st.button("Ask me again", key=f"{draft.key}:forget", on_click=forget)


def show_options(draft: Draft, answers: ReadOptions) -> None:
    """The rules that the reader applies without asking, for a planner who knows better."""
    with st.expander("Reading options"), st.container(horizontal=True, vertical_alignment="bottom"):
        for option, (label, choices) in _OPTIONS.items():
            current = draft.answer(option) or ""
            draft.choose(st.selectbox, label, (option, ""), {"": "Automatic"} | choices, current)
        if answers_record(answers):
            download(
                "Answers, for the command line", partial(answers_bytes, answers), "answers.json"
            )
