"""territory graphs"""

from typing import Annotated

from typer import Argument


def graphs(
    name: Annotated[
        str | None, Argument(metavar="NAME", help="A family to print.", show_default=False)
    ] = None,
) -> None:
    """List the shipped families of graphs, or print one to copy."""
    from sweeps.cli import printing
    from walkers import user_text
    from walkers.families.catalogue import SHIPPED, summary, text
    from walkers.families.family import Family

    if name is not None:
        return printing.say(text(user_text.choose("family", name, SHIPPED)).rstrip())
    for each in SHIPPED:
        defaults = [f"{key} = {value}" for key, value in Family.shipped(each).arguments.items()]
        printing.say(f"{each} ({', '.join(defaults)})")
        printing.paragraph(summary(each), indent=4)
    return printing.say(
        "\nRun one with --graph NAME. To change it: territory graphs NAME > mine.py"
    )
