"""The report: one page that needs no network, and its figures as files."""

import base64
import logging
import os
from importlib import metadata
from pathlib import Path

import jinja2
import xarray as xr

from analysis.arguments import plain
from analysis.datasets import with_every_variable
from analysis.exact import within_budget
from analysis.figures import files
from analysis.inference import check, realisations
from analysis.inference.fit import fit
from analysis.models import Theory, has_clock, model_of, stops_itself
from analysis.presentation import annealing, fit_tables, fractal_tables, tables
from analysis.presentation.sections import finite
from analysis.presentation.sections.contents import sections
from analysis.presentation.sections.section import LazyFigure
from analysis.variables import (
    doubtful,
    is_tally,
    quantities,
    recorded_names,
    reliable_flags,
)
from walkers.rows.quantities import SKEWED
from walkers.user_text import expanded

log = logging.getLogger(__name__)

_KINDS = ("pdf", "png")
_LONG = ("walk_source", "graph_source")  # attributes that the page does not list
_MARK = '<meta name="generator" content="lattice-territory'


def _about(ds: xr.Dataset) -> str:
    """What a store of a walk or of a finite medium holds."""
    model = model_of(ds)
    sentences = [f"This store holds {model}."]
    if names := recorded_names(ds):
        sentences.append(f"It records {', '.join(names)}.")
    if stops_itself(ds):
        sentences.append("The walk stops itself, so S is the territory at a trial's end.")
    elif model.is_finite:
        sentences.append(finite.ABOUT)
    elif has_clock(ds):
        sentences.append("The walk gives waits, so t is the time on its clock.")
    elif not model.walks_plainly:
        sentences.append("Where the plain walk's exact mean is known, it is drawn as a reference.")
    return " ".join(sentences)


def _caution(ds: xr.Dataset) -> str:
    """Which results, and which values at the last t, are not reliable. Empty if all are."""
    found = []
    # A histogram's tail is always thin, and a survival curve's ends. Their figures mark those.
    names = [x.name for x in quantities(ds) if not (is_tally(ds, x.name) or x.curve_of)]
    for name in [name for name in names if name in reliable_flags(ds)]:
        mean, where, when = ds[f"{name}_mean"], doubtful(ds, name), ""
        if "t" in mean.dims:
            mean, where = mean.isel(t=-1), where.isel(t=-1)
            when = f" at t = {int(ds.t[-1]):,}"
        if where.any():
            found.append(f"{name}{when} ({int(where.sum()):,} of {int(mean.count()):,} values)")
    if not found:
        return ""
    return (
        f"These error bars are not reliable: {'; '.join(found)}. Each sample is too small for its "
        f"skewness, or has never varied, which is harmless for a constant. {SKEWED}"
    )


def _opening(ds: xr.Dataset) -> tuple[xr.Dataset | None, dict[str, object]]:
    """The fit, if the model has one, and what the page says first."""
    if (model := model_of(ds)).annealed:
        return None, {"about": annealing.about(ds), "caution": annealing.caution(ds)}
    if model.is_finite or not model.is_plain or realisations.EACH in ds.encoding:
        return None, {"about": _about(ds), "caution": _caution(ds)}
    if not (model.is_fitted_by(Theory.EXPANSION) or model.is_fitted_by(Theory.FRACTAL)):
        return None, {"about": f"This store holds {model}, for which there is no theory to fit."}
    within_budget.mean(ds)  # all at once, since the fits, figures and check each take a part
    fitted = fit(ds)
    if model.is_fitted_by(Theory.EXPANSION):
        return fitted, {"headline": fit_tables.headline(fitted), "about": fit_tables.ABOUT_A}
    return fitted, {"headline": fractal_tables.headline(fitted), "about": fractal_tables.ABOUT}


def _require_own(page: Path, figures: list[LazyFigure]) -> None:
    """Refuse to replace any file but an older report, and the figures that it lists."""
    older = page.read_text("utf-8", "replace") if page.is_file() else ""
    names = [f"{lazy.name}.{kind}" for lazy in figures for kind in _KINDS]
    if _MARK in older:
        names = [name for name in names if f'<a href="{name}">' not in older]
    else:
        names.insert(0, page.name)
    if others := [name for name in names if os.path.lexists(page.with_name(name))]:
        raise ValueError(
            f"{page.with_name(others[0])} is in the way, and is not a report's. Nothing was "
            "written. Give another folder, or --overwrite (overwrite=True) to replace it."
        )


def _html(ds: xr.Dataset, checked: xr.Dataset, **parts: object) -> str:
    verdict, pulls = tables.of_check(checked)
    trials = ds.trials.max("t")
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    return environment.get_template("report.html").render(
        about_pulls=tables.ABOUT_PULLS,
        version=metadata.version("lattice-territory"),
        outcome=checked.attrs["verdict"],
        verdict=verdict,
        is_plain=model_of(ds).is_plain,
        can_be_checked="no_exact_value" not in checked.attrs,
        pulls=pulls,
        skipped=checked.attrs["skipped"],
        trials=(int(trials.min()), int(trials.max())),
        attributes={name: value for name, value in ds.attrs.items() if name not in _LONG},
        **parts,
    )


def report(
    ds: xr.Dataset, folder: str | os.PathLike[str], title: str = "Sweep", overwrite: bool = False
) -> Path:
    """Write `index.html` and each figure as PDF and PNG, and return the page's path.

    Without `overwrite`, it replaces no file but an older report and its figures.

    >>> import analysis, sweeps
    >>> sweep = sweeps.Sweep(d=1, N=1, t=1, trials=100, seed=1)
    >>> ds = sweeps.run(sweep, "step.zarr")
    >>> page = analysis.report(ds, "report", title="One step")
    >>> "agrees with the exact values" in page.read_text(encoding="utf-8")
    True
    """
    ds = with_every_variable(ds, *check.NEEDED, "S_sem")
    shown = realisations.averaged(ds) if realisations.has_several(ds) else ds
    page = expanded(folder) / "index.html"
    if page.parent.exists() and not page.parent.is_dir():
        raise ValueError(f"{folder} is a file. Give a folder for the report.")
    # The figures wait in memory, so that a refusal or a signal leaves an older report whole, and
    # nothing else behind.
    with files.writers() as writers:
        fitted, opening = _opening(shown)
        if shown is not ds:
            opening["about_realisations"] = realisations.about(ds)
        found = sections(shown, fitted)
        figures = [lazy for each in found for lazy in each.figures]
        if not overwrite:
            _require_own(page, figures)
        jobs, widths, contents = [], {}, []
        for lazy in figures:
            figure = files.drawn(lazy.draw)
            widths[lazy.name] = figure.get_figwidth()
            jobs.append(writers.submit(files.rendered, figure, _KINDS))
        checked = check.check(ds)  # meanwhile
        for number, (lazy, job) in enumerate(zip(figures, jobs, strict=True), 1):
            contents.append(job.result())
            log.info("Figure %d of %d: %s", number, len(figures), lazy.name)
    images = {
        lazy.name: {"data": base64.b64encode(png).decode(), "inches": widths[lazy.name]}
        for lazy, (_, png) in zip(figures, contents, strict=True)
    }
    text = _html(ds, checked, title=plain(title), sections=found, images=images, **opening)
    page.parent.mkdir(parents=True, exist_ok=True)
    page.write_text(text, encoding="utf-8", errors="replace")  # first, since it lists the rest
    for lazy, own in zip(figures, contents, strict=True):
        for kind, content in zip(_KINDS, own, strict=True):
            page.with_name(f"{lazy.name}.{kind}").write_bytes(content)
    return page
