"""territory snapshot"""

from typing import Annotated

from typer import Option

import analysis
from cluster.settings import Table
from sweeps.cli import options
from walkers.user_text import expanded

MAX_PANELS = 16


def snapshot(
    N: Annotated[str, Option("-N", metavar="n", help="The number of walkers.")],
    t: options.Times,
    output: Annotated[str, Option("-o", "--output", metavar="FILE", help="FILE.png, .pdf or .svg")],
    d: Annotated[str | None, Option("-d", metavar="n", help="The dimension.")] = None,
    seed: Annotated[str, Option(metavar="n", help="The sweep's seed.")] = "0",
    trial: Annotated[str, Option(metavar="n", help="The trial's number, from 0.")] = "0",
    lattice: options.Lattice = None,
    walk: options.Walk = None,
    parameters: options.Settings = None,
    start: options.Start = None,
    realisation: Annotated[
        str | None,
        Option("--realisation", "--realisations", metavar="n", help="The draw of the disorder."),
    ] = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Draw the sites that one trial has visited.

    Several times stand side by side, in units of sqrt(t) where the walk is diffusive.
    """
    flags = options.given(
        {"lattice": lattice, "walk": walk, "parameters": parameters, "start": start}
    )
    from sweeps.cli.printing import say
    from sweeps.spec import axes
    from sweeps.spec.sweep import Sweep

    times, number = axes.axis("t", t), axes.number("trial", trial)
    sweep = Sweep(d, N, times[-1], 1, seed, realisations=realisation, **flags)
    cell, *others = sweep.grid.cells
    if others:
        raise ValueError("A snapshot is of one trial. Give one value for d, N and each other axis.")
    path = expanded(output)
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise ValueError(f"Cannot tell the format of {output}. End its name in .png, .pdf or .svg.")
    if len(times) > MAX_PANELS:
        raise ValueError(f"t gives {len(times):,} pictures, and one figure holds {MAX_PANELS}.")
    from analysis.figures.files import MAKER
    from analysis.figures.snapshot import save_snapshots

    if path.is_file() and not overwrite and MAKER.encode() not in path.read_bytes():
        raise ValueError(
            f"{output} is in the way, and is no snapshot. Give another name, or --overwrite to "
            "replace it."
        )
    sweep.model.try_out([cell])
    model: Table = {"lattice": sweep.lattice, "walk": sweep.walk, "start": start}
    model |= {"parameters": dict(cell.parameters)}
    if sweep.realisations:
        model["realisation"] = model["parameters"].pop("realisation")
    shots = [analysis.snapshot(*cell[:2], time, sweep.seed or 0, number, **model) for time in times]  # type: ignore[arg-type]
    path.parent.mkdir(parents=True, exist_ok=True)
    save_snapshots(shots, path)
    say(str(path))
