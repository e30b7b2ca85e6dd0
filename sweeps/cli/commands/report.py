"""territory report"""

from pathlib import Path
from typing import Annotated

from typer import Option

import analysis
from sweeps.cli import options


def report(
    store: options.Store,
    output: Annotated[str, Option("-o", "--output", metavar="DIR", help="The folder to write.")],
    overwrite: options.Overwrite = False,
) -> None:
    """Write DIR/index.html, and each figure as PDF and PNG."""
    from sweeps.cli.printing import say

    say(str(analysis.report(options.opened(store), output, Path(store).resolve().name, overwrite)))
