"""The report: one page that needs no network, and its figures as files."""

import base64
import os
from importlib import metadata
from pathlib import Path

import jinja2
import matplotlib
import xarray as xr

from analysis.datasets import gridded
from analysis.inference.check import check
from analysis.presentation import sections, tables

_MARK = '<meta name="generator" content="lattice-territory'
_DPI = 200


def _save(lazy: sections.LazyFigure, folder: Path) -> dict[str, object]:
    with matplotlib.rc_context({"pdf.fonttype": 42}):  # journals refuse Type 3 fonts
        figure = lazy.draw()
        figure.savefig(folder / f"{lazy.name}.pdf", dpi=2 * _DPI, metadata={"CreationDate": None})
        figure.savefig(folder / f"{lazy.name}.png", dpi=_DPI)
    data = base64.b64encode((folder / f"{lazy.name}.png").read_bytes()).decode()
    return {"data": data, "inches": figure.get_figwidth()}


def report(ds: xr.Dataset, folder: str | os.PathLike[str], title: str = "Sweep") -> Path:
    """Write `index.html` and each figure as PDF and PNG, and return the page's path."""
    ds, page = gridded(ds), Path(folder).expanduser() / "index.html"
    if page.parent.exists() and not page.parent.is_dir():
        raise ValueError(f"{folder} is a file. Give a folder for the report.")
    if page.exists() and _MARK.encode() not in page.read_bytes():
        raise ValueError(
            f"{page} exists and is not a report, so it is left alone. Give another folder."
        )
    page.parent.mkdir(parents=True, exist_ok=True)
    checked, found = check(ds), sections.sections(ds)
    verdict, pulls = tables.of_check(checked)
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    template = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True).get_template(
        "report.html"
    )
    text = template.render(
        title=title,
        version=metadata.version("lattice-territory"),
        outcome=checked.attrs["verdict"],
        verdict=verdict,
        pulls=pulls,
        skipped=checked.attrs["skipped"],
        trials=(int(ds.trials.min()), int(ds.trials.max())),
        attributes=ds.attrs,
        sections=found,
        images={lazy.name: _save(lazy, page.parent) for each in found for lazy in each.figures},
    )
    page.write_text(text, encoding="utf-8", errors="replace")
    return page
