"""Which model the keys of a sweep choose."""

import difflib
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import TypeAlias

from walkers.hypercubic.model import Hypercubic
from walkers.limits import real, whole
from walkers.media.cubic import CUBIC
from walkers.media.model import MEDIA, OnMedium
from walkers.model import HYPERCUBIC, PLAIN, Cell, Model, Record
from walkers.observables import Readings
from walkers.traps.model import Traps
from walkers.walks.model import SHIPPED, Walk

WalkChoice: TypeAlias = str | Callable[..., object] | Walk | None

LATTICES = (HYPERCUBIC, *MEDIA)
_ALSO_CALLED = {"square": HYPERCUBIC, "cubic": HYPERCUBIC, "sc": HYPERCUBIC, "gasket": "sierpinski"}


def _unknown(kind: str, given: str, names: Collection[str], close: str | None = None) -> ValueError:
    lower = {name.lower(): name for name in names}
    near = [lower[each] for each in difflib.get_close_matches(given[:80].lower(), lower, n=1)]
    hint = f"Did you mean {close or near[0]}? " if close or near else ""
    return ValueError(f"unknown {kind} {given[:80]!r}. {hint}The choices are {', '.join(names)}.")


def lattice_name(given: object) -> str:
    if given is None:
        return HYPERCUBIC
    if not isinstance(given, str):
        raise ValueError(
            f"lattice must be one name, such as 'fcc', not {given!r}. A store has one."
        )
    name = given.strip().lower().replace("ń", "n")
    if name.startswith("hex"):
        raise ValueError(
            f"lattice = {given!r} means two things. Write triangular for six neighbours, or "
            "honeycomb for three."
        )
    if name not in LATTICES:
        raise _unknown("lattice", given, LATTICES, _ALSO_CALLED.get(name))
    return name


def _walk(given: WalkChoice) -> Walk | None:
    if given is None or isinstance(given, Walk):
        return given
    if callable(given):
        return Walk.of_function(given)
    name = str(given).strip().lower()
    if name in (PLAIN, *SHIPPED):
        return None if name == PLAIN else Walk.shipped(name)
    if "." in name or "/" in name:
        raise ValueError(
            f"walk = {str(given)!r} is a file, and a file of code runs only where the command "
            "line names it. Give it as --walk FILE, or in Python give the function."
        )
    raise _unknown("walk", str(given), SHIPPED)


def choose(
    lattice: str | None = None,
    walk: WalkChoice = None,
    traps: Sequence[float] | None = None,
    moves: int | None = None,
) -> Model:
    name, rule = lattice_name(lattice), _walk(walk)
    if moves is not None and not traps:
        raise ValueError("moves is the effort of a trapping trial, and needs traps.")
    if traps and (rule or name != HYPERCUBIC):
        raise ValueError(
            f"{rule or OnMedium(name)} with trapping is not built. Traps need the plain walk on "
            "the hypercubic lattice."
        )
    if rule:
        return rule.on(MEDIA.get(name, CUBIC))
    if traps:
        return Traps(tuple(traps), moves)
    return Hypercubic() if name == HYPERCUBIC else OnMedium(name)


def from_record(record: Record, trusted: bool = False) -> Model:
    """The model that a record describes. A user's walk cannot be run, unless it is `trusted`."""
    if "source" not in record:
        return choose(**record)
    return Walk.recorded(record, MEDIA.get(lattice_name(record.get("lattice")), CUBIC), trusted)


def dimension(model: Model, d: object) -> int:
    """A d that the model has. None stands for its only one."""
    allowed = model.dimensions
    choices = " to ".join(map(str, sorted({allowed[0], allowed[-1]})))
    if d is None and len(allowed) > 1:
        raise ValueError(f"d must be given: {model} has d = {choices}.")
    if (found := allowed[0] if d is None else whole("d", d)) not in allowed:
        raise ValueError(f"There is no d = {found} for {model}, which has d = {choices}.")
    return found


def parameter_type(model: Model, name: object) -> type:
    if not model.parameters:
        raise ValueError(f"unknown parameter {name!r}: {model} has none.")
    if name not in model.parameters:
        raise _unknown("parameter", str(name), model.parameters)
    return model.parameters[str(name)]


def require_readings(model: Model, readings: Readings) -> None:
    if lacking := [name for name in readings.observables if name not in model.observables]:
        raise ValueError(
            f"The observable {lacking[0]} is not available for {model}, which has "
            f"{', '.join(model.observables)}."
        )


def one_cell(model: Model, d: object, N: object, parameters: Mapping[str, float] | None) -> Cell:
    """The cell that a caller in Python names, with one value for each parameter."""
    if not isinstance(parameters, Mapping | None):
        raise ValueError(f"parameters must be a dict such as {{'p': 0.6}}, not {parameters!r}.")
    values = {
        name: (whole if parameter_type(model, name) is int else real)(name, value)
        for name, value in (parameters or {}).items()
    }
    return model.cell({"d": dimension(model, d), "N": whole("N", N), **values})
