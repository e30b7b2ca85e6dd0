"""What walks and families of graphs have in common: a function's text, parameters and identity."""

import ast
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar, Self

from walkers import user_text
from walkers.names import Json
from walkers.user_code import capture, values
from walkers.user_code.essentials import meaning
from walkers.user_code.pruning import pruned
from walkers.user_code.source import WalkText

MAX_BYTES = 10**6
OTHER_CODE = "the code"


@dataclass(frozen=True, eq=False, repr=False)
class UserCode(ABC):
    """A shipped function, or a user's. A user's that a store recorded is never run."""

    name: str  # a shipped one's name, or else a file's name, or a function's with ()
    source: WalkText
    arguments: dict[str, float]  # the parameters in their order, with their defaults
    values: dict[str, str]  # fingerprints of what its names stand for
    runnable: bool = field(default=True, kw_only=True)

    kind: ClassVar[str]  # as a sentence calls it
    key: ClassVar[str]  # the name of the function, and of the sweep key that takes it
    shipped_names: ClassVar[Collection[str]]

    @classmethod
    @abstractmethod
    def of_source(cls, name: str, source: WalkText) -> Self:
        """This runs the text's top level, but does not call the function."""

    @classmethod
    def of_file(cls, path: str | os.PathLike[str]) -> Self:
        try:
            with Path(path).open("rb") as file:
                data = file.read(MAX_BYTES + 1)
            if len(data) > MAX_BYTES:
                raise ValueError(f"it is over {MAX_BYTES:,} bytes long")
            source = WalkText(user_text.decode(data), ((1, os.fspath(path), 1),))
        except (OSError, ValueError) as error:
            reason = str(getattr(error, "strerror", error)).rstrip(".")
            raise ValueError(f"The {cls.kind} {path} cannot be read: {reason}.") from None
        name = Path(path).name.encode(errors="replace").decode()
        return cls.of_source(name if "." in name else f"./{name}", pruned(source, cls.key))

    @classmethod
    def of_function(cls, function: Callable[..., object]) -> Self:
        source = capture.source_of(function, cls.key, any_library=cls.key != "walk")
        return cls.of_source(f"{function.__name__}()", source)

    @property
    @abstractmethod
    def installed(self) -> Self:
        """A shipped one as it is installed, whatever text a store recorded. Else itself."""

    @property
    def is_shipped(self) -> bool:
        return self.name in self.shipped_names

    @property
    @abstractmethod
    def title(self) -> str:
        """A noun phrase."""

    @property
    def summary(self) -> str:
        """The first line of its text's docstring."""
        return str(ast.get_docstring(ast.parse(self.source.text))).partition("\n")[0]

    @property
    def as_json(self) -> Json:
        return {"source": self.source.text, "parameters": self.arguments, "values": self.values}

    @property
    def attributes(self) -> dict[str, str]:
        """What it adds to a dataset's attributes."""
        return {f"{self.key}_source": self.source.text}

    def __repr__(self) -> str:
        return self.name

    def to_run(self) -> Self:
        """The code that trials run."""
        if not (self.runnable or self.is_shipped):
            raise ValueError(
                f"A store never runs the code that it records, here {self.title}. Name the "
                f"{self.kind} again: territory run -o STORE --{self.key} FILE.py, or in Python a "
                "Sweep with the function. Its text is in the dataset's attribute "
                f"{self.key}_source."
            )
        return self.installed

    # Trials of two different texts must never be pooled.

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and not self.difference(other)

    def __hash__(self) -> int:
        return hash(self.key)

    def difference(self, other: Self) -> str | None:
        """How the two differ, as a noun phrase. Comments and layout do not count."""
        if self.is_shipped and self.name == other.name:
            return None
        return self._differing(other) and self.installed._differing(other.installed)

    def _differing(self, other: Self) -> str | None:
        if meaning(self.source.text) != meaning(other.source.text):
            return OTHER_CODE
        found = values.differing(self.values, other.values)
        return found or ("a default" if self.arguments != other.arguments else None)

    def refusal(self, other: Self, what: str) -> str:
        """A difference in full, to follow "its", where this is a store's code."""
        if what != OTHER_CODE:
            return f"{self.kind} {self} ran with other data: {what} in {other} is different"
        return (
            f"{self.key} is {self} as its attribute {self.key}_source records it, and the code of "
            f"{other} is different (comments and layout do not count)"
        )

    def in_place_of(self, recorded: Self) -> Self:
        """The code to record in a store that already holds the equal code `recorded`."""
        if recorded.is_shipped:
            return recorded
        return replace(self, name=recorded.name, values=recorded.values | self.values)

    def as_published(self, keys: Json, attributes: Mapping[Hashable, Any]) -> Self:
        """This code, if it is the one behind a dataset with these sweep keys and attributes."""
        name, text = str(keys.get(self.key)), attributes.get(f"{self.key}_source", "")
        is_named = self.is_shipped and self.name == name
        if not is_named and meaning(text) != meaning(self.source.text):
            raise ValueError(
                f"{self.title} is not the {self.kind} in the dataset's attribute {self.key}_source."
            )
        return replace(self, name=name).installed
