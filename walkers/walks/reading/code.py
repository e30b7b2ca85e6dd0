"""A walk's text with all that is known of it before a trial runs."""

import ast
from dataclasses import dataclass

from walkers.model import Record
from walkers.observables import Quantity, Readings
from walkers.walks.reading import idioms, loading, values
from walkers.walks.reading.essentials import definition_of_walk, meaning, tree
from walkers.walks.reading.helpers import WithOptions, own_function
from walkers.walks.reading.recorded import Recorded, recorded
from walkers.walks.reading.source import WalkText, require_rules

_FIRST_METHODS = {"visit", "seen"}  # all that `territory` had in version 1.1.0


@dataclass(frozen=True)
class Code:
    source: WalkText
    arguments: dict[str, float]  # the parameters in their order, with their defaults
    recorded: Recorded
    # Fingerprints of the constants; a store of version 1.1.0 has none.
    values: dict[str, str] | None
    # The names of the Numba options, given in the file, that can change a value.
    options: tuple[str, ...] = ()
    format: int = 2  # of a store: 3 if version 1.1.0 would fail on the walk, or run another

    @classmethod
    def of_source(cls, source: WalkText) -> "Code":
        """Read a walk from its text. This runs the file's top level, but no trial."""
        require_rules(source)
        module, names = tree(source.text), recorded(source)
        namespace = loading.run(source, _without_side_effects(module))
        arguments = loading.parameters(source, own_function(namespace["walk"]))  # type: ignore[arg-type]
        typed = [value for value in namespace.values() if isinstance(value, WithOptions)]
        options = {
            x for each in typed for x in [*each.options, *["signature"] * bool(each.signatures)]
        }
        fingerprints = values.fingerprints(module, namespace)
        is_new = any(isinstance(namespace[name], list) for name in fingerprints)
        is_new = is_new or bool(options or names.names) or "mu" in arguments or _is_new(source)
        return cls(source, arguments, names, fingerprints, tuple(sorted(options)), 2 + is_new)

    @classmethod
    def of_record(cls, name: str, record: Record) -> "Code":
        return cls(
            WalkText(record["source"], ((1, name, 1),)),
            record["parameters"],
            Recorded(tuple(record.get("records", ())), tuple(record.get("results", ()))),
            record.get("values"),
            tuple(record.get("options", ())),
            record.get("format", 2),
        )

    @property
    def record(self) -> Record:
        record: Record = {"source": self.source.text, "parameters": self.arguments}
        record |= {} if self.values is None else {"values": self.values}
        newer = self.recorded._asdict() | {"options": self.options, "format": self.format}
        return record | (newer if self.format > 2 else {})

    def difference(self, other: "Code") -> str | None:
        """How two walks differ, as a noun phrase. Comments and layout do not count."""
        # Version 1.1.0 ignored Numba's options, and did not record them all.
        options = self.values is not None and other.values is not None
        if meaning(self.source.text, options) != meaning(other.source.text, options):
            return "the code"
        return values.differing(self.values or {}, other.values or {})

    def quantities(self, readings: Readings) -> list[Quantity]:
        each = Quantity(
            "", "", points=readings.t, key="walk", real=True, sampled=True, has_reliable=True
        )
        return [
            *(each._replace(name=name, long_name=name) for name in self.recorded.records),
            *(
                each._replace(name=x, long_name=x, axis="", points=())
                for x in self.recorded.results
            ),
        ]

    @property
    def may_stop(self) -> bool:
        return ".stop(" in self.source.text


def _without_side_effects(module: ast.Module) -> ast.Module:
    """The tree without statements, such as np.save(...), that use no name the file defines."""
    nodes = list(ast.walk(module))
    own = {x.id for x in nodes if isinstance(x, ast.Name) and isinstance(x.ctx, ast.Store)}
    own |= {x.name for x in nodes if isinstance(x, ast.FunctionDef | ast.ClassDef)}

    def matters(line: ast.stmt) -> bool:
        named = {getattr(node, "id", "") for node in ast.walk(line)}
        return not isinstance(line, ast.Expr) or bool(named & own)

    return ast.Module(list(filter(matters, module.body)), [])


def _is_new(source: WalkText) -> bool:
    """Whether the text uses what version 1.1.0 lacked."""
    module = tree(source.text)
    walk = definition_of_walk(module)
    names = {"territory", *(argument.arg for argument in (walk.args.args[:1] if walk else ()))}
    attributes = (node for node in ast.walk(module) if isinstance(node, ast.Attribute))
    methods = {node.attr for node in attributes if getattr(node.value, "id", "") in names}
    try:
        require_rules(source, ast.Module(_imports(ast.parse(source.text)), []))
    except ValueError:  # an import that only serves annotations
        return True
    return bool(methods - _FIRST_METHODS) or idioms.has_idioms(module)


def _imports(module: ast.Module) -> list[ast.stmt]:
    return [node for node in module.body if isinstance(node, ast.Import | ast.ImportFrom)]
