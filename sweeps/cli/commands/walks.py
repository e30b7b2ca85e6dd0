"""territory walks"""

from typing import Annotated

from typer import Argument, Option


def walks(
    name: Annotated[
        str | None, Argument(metavar="NAME", help="A walk to print.", show_default=False)
    ] = None,
    sites: Annotated[
        bool, Option("--sites", help="Print its version for any medium, if it has one.")
    ] = False,
) -> None:
    """List the shipped walks, or print one to copy."""
    from sweeps.cli import printing
    from walkers import user_text
    from walkers.walks.catalogue import SHIPPED, shipped_code, summary

    if name is not None:
        return printing.say(
            shipped_code(user_text.choose("walk", name, SHIPPED), sites).source.text.rstrip()
        )
    for each in SHIPPED:
        defaults = [f"{key} = {value}" for key, value in shipped_code(each).arguments.items()]
        printing.say(f"{each} ({', '.join(defaults)})" if defaults else each)
        printing.paragraph(summary(each), indent=4)
    return printing.say("\nRun one with --walk NAME. To change it: territory walks NAME > mine.py")
