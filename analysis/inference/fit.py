"""Measured Δ beside theory, and the fit of the expansion, as one dataset."""

from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr

from analysis.arguments import count
from analysis.datasets import gridded, pick
from analysis.inference import fit_points, least_squares, series_fit
from analysis.inference.fit_variables import OF_FIT, OF_PARAMETERS, OTHERS
from analysis.inference.least_squares import Points
from analysis.theory import series

PARAMETERS = ("A", "mu", "h1")
MAX_ORDER = 10


def _free(free: str | Iterable[str], order: int) -> tuple[str, ...]:
    words = free.replace(",", " ").split() if isinstance(free, str) else list(free)
    spellings = {name.lower(): name for name in PARAMETERS} | {"μ": "mu", "h₁": "h1"}
    chosen = {spellings.get(str(word).lower()) for word in words}
    if not chosen or None in chosen:
        raise ValueError(f"free takes one or more of A, mu and h1, not {free!r}.")
    if "h1" in chosen and order < 2:
        raise ValueError("h1 first appears at order 2. Raise the order, or leave h1 fixed.")
    return tuple(name for name in PARAMETERS if name in chosen)


def _one(
    cell: xr.Dataset, order: int, free: Sequence[str], n_min: int, model_error: bool
) -> xr.Dataset:
    d, t, N = int(cell.d), int(cell.t), cell.N.values.astype(float)
    used, notes = fit_points.usable(cell, n_min)
    everyone = Points(d, t, N, cell.S_mean.values, cell.S_sem.values)
    found: series_fit.Found = {}
    if used.sum() <= len(free):
        notes.append(
            f"No fit: it needs {len(free) + 1} values of N or more, from N = {n_min} on and in "
            f"regime II, and there are {used.sum()}. Add larger N, or change n_min or t."
        )
    else:
        found = series_fit.solve(everyone.some(used), order, free, model_error)
        notes += (
            series_fit.cautions(found, free)
            if found
            else ["No fit: these points fix no parameters."]
        )
    theory = series.theory(d, t)
    found |= {f"{name}_theory": float(value) for name, value in theory.items()}
    scalars = [name + end for name in free for end in OF_PARAMETERS] + list(OF_FIT)
    leading = series.expansion(d, cell.N, t, order=0).values
    with np.errstate(all="ignore"):
        shapes = least_squares.model_shapes(everyone, order)
        fitted = (
            least_squares.model(d, N, t, order, found["parameters"]) if "s" in found else np.nan
        )
    no_s, orders = np.full((order, order + 1), np.nan), range(max(order, 2) + 1)
    return xr.Dataset(
        {
            **{name: float(found.get(name, np.nan)) for name in scalars},
            "delta": ("N", 1 - cell.S_mean.values / leading),
            "delta_err": ("N", cell.S_sem.values / leading),
            "delta_theory": (
                ("order", "N"),
                [series.delta(d, cell.N, t, n).values for n in orders],
            ),
            "delta_fit": ("N", 1 - fitted / leading),
            "delta_model_err": ("N", np.linalg.norm(shapes, axis=0) / leading * model_error),
            "used": ("N", used & ("s" in found)),
            "s": (("n", "m"), found.get("s", no_s)),
            "s_err": (("n", "m"), found.get("s_err", no_s)),
            "s_theory": (("n", "m"), series.coefficients(d, order, *map(float, theory.values()))),
            "correlation": (
                ("parameter", "other"),
                found.get("correlation", np.eye(len(free)) * np.nan),
            ),
            "notes": " ".join(notes),
        },
        {
            "d": d,
            "N": cell.N.values,
            "order": orders,
            "n": range(1, order + 1),
            "m": range(order + 1),
        },
    )


def fit(
    ds: xr.Dataset,
    t: int | None = None,
    order: int = 2,
    free: str | Iterable[str] = "A",
    n_min: int = 2**7,
    model_error: bool = True,
) -> xr.Dataset:
    """Fit the expansion to the means at one t, by default the last, for each d.

    The fit is weighted by the measured variances, plus the expansion's own error unless
    `model_error` is off. It takes the N from `n_min` on that are in regime II. Where no fit can
    be made the values are NaN. Read `notes` before quoting any.
    """
    ds, order = gridded(ds, "S_sem"), count("order", order, 1, MAX_ORDER)
    free, t = _free(free, order), pick(ds, "t", t)
    cells = [ds.sel(d=d, t=t) for d in ds.d.values]
    result = xr.concat([_one(cell, order, free, n_min, model_error) for cell in cells], "d")
    names = {name + end: text.format(name) for name in free for end, text in OF_PARAMETERS.items()}
    for name, text in (names | OF_FIT | OTHERS).items():
        result[name].attrs["long_name"] = text
    result["dof"] = result.dof.fillna(0).astype(int)
    result = result.assign_coords(t=t, parameter=list(free), other=list(free))
    return result.assign_attrs(order=order, n_min=int(n_min), model_error=int(model_error))
