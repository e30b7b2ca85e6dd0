"""A walk's text with all that is known of it before a trial runs."""

import ast
import functools
import math
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Self

from walkers.names import Json, walk_title
from walkers.rows.quantities import Quantity, Readings, total_of
from walkers.user_code import loading, values
from walkers.user_code.code import UserCode
from walkers.user_code.essentials import tree
from walkers.user_code.helpers import own_function
from walkers.user_code.recorded import Recorded, gives_waits, recorded, uses_of_territory
from walkers.user_code.source import WalkText, has_generator, require_rules

_FOLDER = Path(__file__).parents[1] / "walks" / "shipped"
SHIPPED = {path.stem: path for path in sorted(_FOLDER.glob("[a-z]*.py"))}
# The folders of their versions for other media, which have no rows, and for those without
# positions.
ON_SITES, ON_GRAPHS = "on_sites", "on_graphs"
WITH_PLAIN_WALKERS = ("common", "discovery", "displacement")  # they differ in what they record
_NEVER_JUMPING = (*WITH_PLAIN_WALKERS, "avoiding", "ctrw")

_LIKELY_STEPS = 10**4  # of a walk whose last t does not tell
_ONE_BIN = (-math.inf,)  # for a caller that wants no tallies, such as `simulate`


@dataclass(frozen=True, eq=False, repr=False)
class Walk(UserCode):
    recorded: Recorded
    version: str = ""  # of a shipped walk: ON_SITES, ON_GRAPHS, or empty on Z^d

    kind = key = "walk"
    shipped_names = SHIPPED

    @classmethod
    def of_source(cls, name: str, source: WalkText) -> Self:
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
        return cls(name, source, arguments, fingerprints, names)

    @staticmethod
    @functools.cache
    def shipped(name: str, version: str = "") -> "Walk":
        """This version, if the walk has it. Graphs fall back on the version for any medium."""
        folders = {ON_GRAPHS: (ON_GRAPHS, ON_SITES), ON_SITES: (ON_SITES,)}.get(version, ())
        others = (_FOLDER / folder / SHIPPED[name].name for folder in folders)
        path = next((each for each in others if each.exists()), SHIPPED[name])
        source = WalkText(path.read_text("utf-8"), ((1, f"the walk {name}", 1),))
        return replace(Walk.of_source(name, source), version=version)

    @classmethod
    def from_json(cls, own: Json, trusted: bool, version: str) -> Self:
        name, source = own["walk"], WalkText(own["source"], ((1, own["walk"], 1),))
        names = Recorded(*(tuple(own.get(key, ())) for key in Recorded._fields))
        return cls(name, source, own["parameters"], own["values"], names, version, runnable=trusted)

    @property
    def as_json(self) -> Json:
        return {"walk": self.name} | super().as_json | self.recorded._asdict()

    @property
    def installed(self) -> "Walk":
        return Walk.shipped(self.name, self.version) if self.is_shipped else self

    @property
    def title(self) -> str:
        return walk_title(self.name)

    @property
    def follows_edges(self) -> bool:
        return self.name in _NEVER_JUMPING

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
        return uses_of_territory(self.tree())

    @property
    def may_stop(self) -> bool:
        return "stop" in self.uses

    @property
    def reads_noise(self) -> bool:
        return bool(self.uses & {"noise", "bond_noise"})

    @cached_property
    def has_clock(self) -> bool:
        return gives_waits(self.tree())

    def likely_steps(self, t: int) -> int:
        """The time steps that are planned for, in a trial whose last time is t."""
        return min(t, _LIKELY_STEPS) if self.may_stop or self.has_clock else t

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
