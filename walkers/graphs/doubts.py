"""The refusal of a source that can mean more than one graph. It asks all its questions at once."""

import shlex
from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Choice(NamedTuple):
    """A value of a sweep's key, and what it means. Without a key it is an edit of the source."""

    key: str | None
    value: str | bool
    meaning: str = ""

    @property
    def flag(self) -> str:
        if isinstance(self.value, bool):
            return "--directed" if self.value else "--undirected"
        return f"--{self.key} {shlex.quote(self.value)}"

    def __str__(self) -> str:
        return f"{self.flag:<24}  {self.meaning}".rstrip() if self.key else self.meaning


class Question(NamedTuple):
    text: str
    answers: tuple[Choice, ...]


class InDoubt(ValueError):
    def __init__(self, questions: Sequence[Question], first_lines: str) -> None:
        super().__init__(questions, first_lines)
        self.questions, self.first_lines = questions, first_lines

    def __str__(self) -> str:
        lines = ["it can mean more than one graph."]
        if self.first_lines:
            lines += ["Its first lines were split like this:", self.first_lines]
        for question in self.questions:
            lines += [question.text, *(f"    {answer}" for answer in question.answers)]
        lines.append(
            f"Give one answer{' to each question' * (len(self.questions) > 1)}. In Python and in "
            'sweep files a flag is a key, as in weights="none".'
        )
        return "\n".join(lines)


def about_weights(cause: str, columns: Iterable[str], may_repeat: bool) -> Question:
    """`columns` are what `weights` could name."""
    answers = [Choice("weights", name, "these numbers are weights") for name in columns]
    if may_repeat:
        answers.append(Choice("weights", "repeats", "an edge weighs as often as it is listed"))
    answers.append(Choice("weights", "none", "each pair of nodes counts once"))
    return Question(f"Are there weights? {cause}".strip(), tuple(answers))


def about_direction(cause: str) -> Question:
    answers = (
        Choice("directed", True, "an edge leads only from its source to its target"),
        Choice("directed", False, "an edge leads both ways"),
    )
    return Question(f"Is it directed? {cause}".strip(), answers)
