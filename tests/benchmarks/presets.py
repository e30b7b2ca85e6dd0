"""The whole command of each preset and recipe, beside its plan."""

import contextlib
import json
import re
import tempfile
from pathlib import Path

import sweeps
from sweeps.spec import sweep_file
from tests.benchmarks.timing import command, main, row, table
from tests.commands import territory
from tests.test_docs import commands, text

HEADER = "Wall time", "Core time", "`plan` / wall time", "Store"


def measure(name, words):
    """The plan comes first, and so does the compiling."""
    plan = json.loads(territory("plan", *words, "--json").stdout)
    with tempfile.TemporaryDirectory() as store:
        wall, _ = command("run", *words, "-o", store)
        seconds = 3600 * sweeps.status(store).core_hours_spent
        size = sum(path.stat().st_size for path in Path(store).rglob("*") if path.is_file())
    times = f"{wall:.0f} s", f"{seconds:.0f} s"
    row(name, *times, f"{plan['wall_seconds'] / wall:.2f}", f"{size / 1e6:.2f} MB")


def presets():
    table("Preset", *HEADER)
    for name in sorted(sweep_file.presets()):
        measure(f"`{name}`", [name])


def recipes():
    table("Recipe", *HEADER)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name, block in re.findall(r'title="(\S+)"\n(.*?)```', text("recipes"), re.DOTALL):
            Path(name).write_text(block)
        for _, *words, _, store in commands("recipes"):
            measure(store, words)


if __name__ == "__main__":
    main(presets, recipes)
