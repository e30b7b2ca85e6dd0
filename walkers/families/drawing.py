"""Drawing one of a family's graphs."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from walkers.families import drawn
from walkers.families.catalogue import SHIPPED
from walkers.families.drawn import DrawnGraph
from walkers.families.family import Family, line_of_graph
from walkers.graphs.edges import ReadOptions
from walkers.walks.reading import loading

if TYPE_CHECKING:
    from walkers.families.compiled import Key

EXAMPLE_KEY = 0, 0, 0, 0  # which no trial has, since N is at least 1


class Drawer:
    """Draws the graphs of a family for one value of each of its parameters."""

    def __init__(
        self, family: Family, parameters: Mapping[str, float], options: ReadOptions, largest: bool
    ) -> None:
        self.family, self.how = family, (family.name, options, largest)
        self.given = {name: type(x)(parameters[name]) for name, x in family.arguments.items()}
        self.gave_networkx = False

    @property
    def place(self) -> str:
        """The parameters as part of a sentence, such as " with nodes = 10"."""
        values = [f"{name} = {value}" for name, value in sorted(self.given.items())]
        return f" with {', '.join(values)}" if values else ""

    def __call__(self, key: "Key") -> DrawnGraph:
        from walkers.families import compiled

        family, source = self.family, self.family.source
        if family.is_shipped:
            returned = compiled.shipped(SHIPPED[family.name])(key, tuple(self.given.values()))
            return drawn.quickly(returned, *self.how)
        function = family.function()
        rng = {"rng": compiled.generator(key)} if family.is_random else {}
        try:
            returned = function(**rng, **self.given)
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            raise loading.explained(source, error) from None
        self.gave_networkx = hasattr(returned, "number_of_edges")
        read = drawn.graph_of if key == EXAMPLE_KEY else drawn.quickly  # a run shows its remarks
        try:
            return read(returned, *self.how)
        except ValueError as error:
            what = f"what graph returns cannot be used: {error}"
            raise source.mistake(line_of_graph(source), what) from None
