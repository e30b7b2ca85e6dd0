"""A model's parameters as axes of a sweep."""

import functools
import logging
import re
from collections.abc import Callable, Mapping

import numpy as np

from sweeps.spec import axes, real_axes
from walkers import choose
from walkers.limits import truth
from walkers.rows.quantities import BUILT_IN, HIT, PASSAGE, Quantity
from walkers.spec import Spec

log = logging.getLogger(__name__)

Values = dict[str, tuple[float, ...]]

_EVERYWHERE = [each for each in BUILT_IN.values() if not each.is_awaited]

# The names in a store's dataset and folder, and in the results of plan, status and the analyses.
_RESERVED = re.compile(
    r"d|N|t|c|n|m|s|Q|trials?|lattice|walk|moves|record|order|parameter|other|quantity|site|axis"
    r"|position|occupied|unvisited|bond|pair|end|first_visit|walker_(position|count)|t_from"
    r"|state|seconds|memory|rel_error|seed|status|sweep|sources|software|writer|dims|notes"
    rf"|({'|'.join(each.name for each in _EVERYWHERE)}"
    r"|A|K|h1|s|delta|chi2|dof|used|t_exponent|scaled|survival)"
    r"(_(mean|var|sem|samples|censored|err|theory|fit|finite|stat|model|bias|only|spread"
    r"|orders|windows|pull))*"
    r"|trials_expected|seconds_(left|per_trial)|(format|stream)_version|walk_source"
    r"|condition|correlation|reliable|effective_trials|from_(mean|variance)"
)
_SEL_KEYWORDS = {"drop", "method", "tolerance", "indexers"}


@functools.cache
def _warn_of_keyword(name: str) -> None:
    log.warning(
        "Warning: xarray takes %s for a keyword of its own, so ds.sel(%s=...) will not select "
        "this parameter. Write ds.sel({%r: ...}), or rename the parameter.",
        *(name, name, name),
    )


def is_reserved(name: str) -> bool:
    return bool(_RESERVED.fullmatch(name))


def _refuse_taken(spec: Spec, is_taken: Callable[[str], bool]) -> None:
    if taken := list(filter(is_taken, spec.parameters)):
        raise ValueError(
            f"{spec} has a parameter {taken[0]}, and the dataset or the fit uses that name "
            "already. Rename the parameter."
        )


def require_distinct_names(spec: Spec, quantities: list[Quantity]) -> None:
    """Refuse a recorded name that is, or that gives, the name of a variable or a parameter."""
    owners = dict.fromkeys(("d", "N", "trial", "trials", *spec.labels), "the dataset")
    for each in BUILT_IN.values() if spec.medium.is_finite else _EVERYWHERE:
        owners |= dict.fromkeys([each.name, each.axis, *each.variables], "the dataset")
    if not spec.readings.passage_radii:
        del owners[PASSAGE.axis]
    if spec.readings.targets:
        owners |= dict.fromkeys([HIT.name, HIT.axis, *HIT.variables], "the dataset")
    for each in [*spec.medium.quantities, *(x for x in quantities if x.curve_of)]:
        owners |= dict.fromkeys(each.variables, "the dataset")
    _refuse_taken(spec, owners.__contains__)
    owners |= dict.fromkeys(BUILT_IN, "the dataset")
    owners |= {name: f"the parameter {name}" for name in spec.parameters}
    for each in quantities:
        if each.has_count:
            names = [each.name, *each.variables]
            if each.is_tally:
                names.append(each.axis)
            if taken := next((name for name in names if name in owners), None):
                verb = "tallies" if each.is_tally else "records"
                raise ValueError(
                    f"{spec} {verb} {each.name!r}, and {owners[taken]} uses the name {taken} "
                    "already. Give it another name."
                )
            owners |= dict.fromkeys(names, f"the recorded {each.name!r}")


def _truths(name: str, given: object) -> tuple[int, ...]:
    texts = ",".join(map(str, np.ravel(given)))  # type: ignore[call-overload]
    return tuple(sorted({truth(name, text) for text in texts.replace("..", ",").split(",")}))


_READERS: dict[type, Callable[[str, object], tuple[float, ...]]] = {
    int: axes.axis,
    float: real_axes.axis,
    bool: _truths,
}


def checked(spec: Spec, given: object) -> Values:
    """The values of each parameter that is named, by name."""
    _refuse_taken(spec, is_reserved)
    for name in _SEL_KEYWORDS & spec.parameters.keys():
        _warn_of_keyword(name)
    if not isinstance(given, Mapping | None):
        raise ValueError(
            "parameters must be a table, as in [parameters] and then p = [0.6, 0.7] in a file, or "
            f"{{'p': [0.6, 0.7]}} in Python, not {str(given)[:60]!r}."
        )
    values: Values = {}
    for name, value in (given or {}).items():
        if name not in spec.parameters and name in (*axes.MAX_VALUES, "trials", "seed", "lattice"):
            raise ValueError(f"{name} is no parameter. In a file, put it above [parameters].")
        read = _READERS[choose.parameter_type(spec, name)]
        try:
            values[name] = read(name, value)
        except ValueError as error:
            hint = " It takes whole numbers because its default is an int."
            raise ValueError(f"{error}{hint if 'whole' in str(error) else ''}") from None
    return dict(sorted(values.items()))


def of_flags(flag: str, example: str, settings: list[str]) -> dict[str, list[str]]:
    """From each NAME=VALUES of a flag such as --set. A repeated name adds to its axis."""
    found: dict[str, list[str]] = {}
    for setting in settings:
        name, equals, values = setting.partition("=")
        if not equals or "=" in values:
            raise ValueError(
                f"{flag} takes one NAME=VALUES, as in {flag} {example}, not {setting[:60]!r}. "
                "Repeat the flag for another name."
            )
        found.setdefault(name.strip(), []).append(values)
    return found
