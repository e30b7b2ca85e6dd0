"""Why the trials of two sweeps cannot stand in one store."""

from typing import Any

from sweeps.spec import axes
from walkers.rows.quantities import Readings
from walkers.spec import Spec

# The order in which keys are compared. One walk, or one way to read a graph, may have two names.
_FIRST = {"lattice": -3, "graph": -2, "start": -1, "walk": 1}
_OF_METHOD = ("traps", "tails", "moves")


def _of_trials(mine: Spec, theirs: Spec) -> str | None:
    """The difference apart from the readings."""
    if mine == theirs.reading(mine.readings):
        return None
    if mine.walk and theirs.walk and (what := mine.walk.difference(theirs.walk)):
        return mine.walk.refusal(theirs.walk, what)
    if what := mine.medium.difference(theirs.medium):
        return what
    if mine.has_realisations != theirs.has_realisations:
        now, then = ("set", "left out") if mine.has_realisations else ("left out", "set")
        return f"realisations is {now}, not {then}"
    ours, other = (
        spec.labels | spec.keys | {"walk": spec.labels["walk"]} for spec in (mine, theirs)
    )
    is_same_name = mine.graph == theirs.graph and ours.get("start") == other.get("start")
    if is_same_name and mine.as_json.get("start_node") != theirs.as_json.get("start_node"):
        return (
            f"start is the node {ours['start']}, and the other graph gives that name to a "
            "different node: it has the same edges under other names"
        )
    keys = sorted(ours | other, key=lambda key: _FIRST.get(key, 0))
    if mine.medium == theirs.medium:  # though its keys may differ
        keys = list(_OF_METHOD) if mine.walk == theirs.walk else ["walk"]
    for key in keys:
        if ours.get(key) != other.get(key):
            if key == "tails":
                return f"tails is {_tails(ours)}, not {_tails(other)}"
            return f"{key} is {ours.get(key, 'not set')}, not {other.get(key, 'left out')}"
    return f"model is {mine}, and {theirs} gives other trials"


def _tails(keys: dict[str, Any]) -> str:
    shown = [f"{name} = {_shown(tuple(edges))}" for name, edges in keys.get("tails", {}).items()]
    return shown[0] if shown else "left out"


def _by_key(readings: Readings) -> dict[str, Any]:
    found = {key: value for key, value in vars(readings).items() if key != "bins"}
    if found.pop("open_ended"):
        found["t"] = ()
    return found | {axes.BINS_OF + name: points for name, points in readings.bins}


def difference(mine: Spec, theirs: Spec) -> str | None:
    """The first difference, as "key is this, not that"."""
    if found := _of_trials(mine, theirs):
        return found
    others = _by_key(theirs.readings)
    for key, value in _by_key(mine.readings).items():
        if value != (other := others[key]):
            detail = ""
            if isinstance(value, tuple) and (apart := set(value) ^ set(other)):
                first = min(apart, key=lambda item: (isinstance(item, str), item))
                detail = f" ({first} is in only one of them)"
            return f"{key} is {_shown(value)}, not {_shown(other)}{detail}"
    return None


def _shown(value: bool | tuple) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if not value:
        return "left out"
    is_whole = all(isinstance(item, int) for item in value)
    text = axes.spelled(value) if is_whole else ", ".join(map(str, value))
    return f'"{text}"' if len(text) < 70 else f'"{text[:40]} ... {text[-20:]}"'
