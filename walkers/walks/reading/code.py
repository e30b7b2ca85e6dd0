"""A walk's text with all that is known of it before a trial runs."""

import ast
import math
from dataclasses import dataclass
from functools import cached_property

from walkers.names import Record
from walkers.rows.quantities import Quantity, Readings, total_of
from walkers.walks.reading import loading, usage, values
from walkers.walks.reading.essentials import meaning, tree
from walkers.walks.reading.helpers import own_function
from walkers.walks.reading.recorded import Recorded, recorded
from walkers.walks.reading.source import WalkText, has_generator, require_rules

_ONE_BIN = (-math.inf,)  # for a caller that wants no tallies, such as `simulate`


@dataclass(frozen=True)
class Code:
    source: WalkText
    arguments: dict[str, float]  # the parameters in their order, with their defaults
    recorded: Recorded
    values: dict[str, str]  # fingerprints of what its names stand for

    @classmethod
    def of_source(cls, source: WalkText) -> "Code":
        """Read a walk from its text. This runs the file's top level, but no trial."""
        require_rules(source)
        module, names = tree(source.text), recorded(source)
        namespace = loading.run(source, _without_side_effects(module))
        arguments = loading.parameters(source, own_function(namespace["walk"]))  # type: ignore[arg-type]
        fingerprints = values.fingerprints(module, namespace)
        if has_generator(module):
            again = loading.run(source, _without_side_effects(module))
            if changed := values.differing(fingerprints, values.fingerprints(module, again)):
                raise source.mistake(
                    None,
                    f"{changed} differs each time that the file is run, so its generator has no "
                    "seed. Give it one, as in np.random.default_rng(1).",
                )
        return cls(source, arguments, names, fingerprints)

    @classmethod
    def of_record(cls, name: str, record: Record) -> "Code":
        return cls(
            WalkText(record["source"], ((1, name, 1),)),
            record["parameters"],
            Recorded(*(tuple(record.get(key, ())) for key in Recorded._fields)),
            record["values"],
        )

    @property
    def record(self) -> Record:
        record = {"source": self.source.text, "parameters": self.arguments, "values": self.values}
        return record | self.recorded._asdict()

    def difference(self, other: "Code") -> str | None:
        """How two walks differ, as a noun phrase. Comments and layout do not count."""
        if meaning(self.source.text) != meaning(other.source.text):
            return "the code"
        return values.differing(self.values, other.values)

    def quantities(self, readings: Readings) -> list[Quantity]:
        each = Quantity(
            "", "", points=readings.t, key="walk", real=True, sampled=True, has_reliable=True
        )
        once = each._replace(axis="", points=())
        records = [each._replace(name=name, long_name=name) for name in self.recorded.records]
        results = [once._replace(name=name, long_name=name) for name in self.recorded.results]
        totals, tallies = [], []
        for name in self.recorded.tallies:
            long_name = f"{name}, over all bins"
            totals.append(once._replace(name=total_of(name), long_name=long_name, sampled=False))
            tallies.append(
                each._replace(
                    name=name,
                    long_name=name,
                    axis=f"{name}_bin",
                    points=dict(readings.bins).get(name, _ONE_BIN),
                    is_tally=True,
                    weighted=name in self.recorded.weighted,
                )
            )
        return records + results + totals + tallies

    @cached_property
    def uses(self) -> frozenset[str]:
        """The names of what it takes from `territory`."""
        return usage.of_territory(self.tree())

    @property
    def may_stop(self) -> bool:
        return "stop" in self.uses

    @property
    def keeps_numbers(self) -> bool:
        """Whether it keeps numbers at sites, which takes memory."""
        return "set" in self.uses

    def tree(self) -> ast.Module:
        try:
            return tree(self.source.text)
        except (SyntaxError, ValueError, RecursionError):  # as recorded by a newer Python
            return ast.Module([], [])


def _without_side_effects(module: ast.Module) -> ast.Module:
    """The tree without statements, such as np.save(...), that use no name the file defines."""
    nodes = list(ast.walk(module))
    own = {x.id for x in nodes if isinstance(x, ast.Name) and isinstance(x.ctx, ast.Store)}
    own |= {x.name for x in nodes if isinstance(x, ast.FunctionDef | ast.ClassDef)}

    def matters(line: ast.stmt) -> bool:
        named = {getattr(node, "id", "") for node in ast.walk(line)}
        return not isinstance(line, ast.Expr) or bool(named & own)

    return ast.Module(list(filter(matters, module.body)), [])
