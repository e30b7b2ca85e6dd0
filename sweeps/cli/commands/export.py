"""territory export"""

from typing import Annotated

from typer import Option

from sweeps.cli import options


def export(
    store: options.Store,
    output: Annotated[str, Option("-o", "--output", metavar="FILE", help="FILE.csv or FILE.nc")],
    overwrite: options.Overwrite = False,
) -> None:
    """Write a store as tidy CSV or as netCDF."""
    from sweeps.cli.printing import say
    from sweeps.verbs.export import export as write

    for path in write(options.opened(store), output, overwrite):
        say(str(path))
