"""territory snapshot"""

from typing import Annotated

from typer import Option

import analysis
from cluster.paths import expanded
from sweeps.cli import options

MAX_PANELS = 16


def snapshot(
    d: Annotated[str, Option("-d", metavar="n", help="The dimension.")],
    N: Annotated[str, Option("-N", metavar="n", help="The number of walkers.")],
    t: options.Times,
    output: Annotated[str, Option("-o", "--output", metavar="FILE", help="FILE.png, .pdf or .svg")],
    seed: Annotated[str, Option(metavar="n", help="The sweep's seed.")] = "0",
    trial: Annotated[str, Option(metavar="n", help="The trial's number, from 0.")] = "0",
) -> None:
    """Draw one trial's territory. Several times are rescaled by sqrt(t)."""
    from sweeps.cli.printing import say
    from sweeps.spec import axes

    given = {"d": d, "N": N, "seed": seed, "trial": trial}
    numbers, times = {key: axes.number(key, text) for key, text in given.items()}, axes.axis("t", t)
    path = expanded(output)
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise ValueError(f"Cannot tell the format of {output}. End its name in .png, .pdf or .svg.")
    if len(times) > MAX_PANELS:
        raise ValueError(f"t gives {len(times):,} pictures, and one figure holds {MAX_PANELS}.")
    from analysis.figures.snapshot import save_snapshots

    shots = [analysis.snapshot(t=time, **numbers) for time in times]
    path.parent.mkdir(parents=True, exist_ok=True)
    save_snapshots(shots, path)
    say(str(path))
