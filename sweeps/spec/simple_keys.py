"""The values of a sweep's keys that are no axes of cells, as people write them."""

from collections.abc import Set

from cluster.settings import Table
from sweeps.spec import real_axes
from walkers import user_text
from walkers.limits import truth
from walkers.rows.quantities import OBSERVABLES
from walkers.spec import Spec

# The required keys, each with an example as a file's value and as a flag.
REQUIRED = {
    "d": ("2", "-d 2"),
    "N": ('"2^0..2^10"', "-N 2^0..2^10"),
    "t": ('"0..200"', "-t 0..200"),
    "trials": ("1000", "--trials 1000"),
}


def rel_error(value: object) -> float:
    try:
        text = str(value).strip()
        number = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        number = 0
    if not 1e-9 <= number < 1:
        raise ValueError(f"rel_error must be from 1e-9 to below 1, such as 0.001, not {value!r}.")
    return number


def observables(value: object) -> tuple[str, ...]:
    value = value.tolist() if hasattr(value, "tolist") else value  # an array of NumPy or pandas
    items = value if isinstance(value, list | tuple | Set) else [value]
    words = [word for item in items for word in str(item).replace(",", " ").split()]
    if "t_passage" in words:
        raise ValueError("t_passage is chosen by passage_radii, not by observables.")
    chosen = {"S"} | {user_text.choose("observable", word, OBSERVABLES) for word in words}
    return tuple(name for name in OBSERVABLES if name in chosen)


def switch(name: str, value: object) -> bool:
    return bool(truth(name, value))


def shares(value: object) -> tuple[float, ...]:
    if value is None or (isinstance(value, tuple | list) and not value):
        return ()
    found = real_axes.axis("cover", value)
    if outside := [share for share in found if not 0 < share <= 1]:
        raise ValueError(
            "cover takes shares of the sites, above 0 and up to 1, such as 0.5, not "
            f"{outside[-1]:g}."
        )
    return found


def require_given(values: Table, has_rel_error: object) -> None:
    missing = [key for key, value in values.items() if value is None]
    if not missing:
        return
    keys = ", ".join(f"{key} = {REQUIRED[key][0]}" for key in missing)
    flags = " ".join(REQUIRED[key][1] for key in missing)
    message = (
        f"{', '.join(missing)} must be given, as in {keys} in a sweep file, or {flags} on the "
        "command line."
    )
    if has_rel_error and "trials" in missing:
        message += " With rel_error, trials is the most that a cell may take."
    raise ValueError(message)


def require_sums(key: str, spec: Spec) -> None:
    """Refuse a key that is about plain trials, for a model that anneals."""
    if spec.method:
        raise ValueError(f"{key} does not go with {spec}, whose trials are weights.")
