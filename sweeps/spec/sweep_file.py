"""Finding and parsing sweep files, of which the presets are some."""

import os
from collections.abc import Collection
from pathlib import Path

from cluster import settings
from walkers import user_text
from walkers.user_text import expanded

PRESETS = Path(__file__).parent / "presets"


def presets() -> dict[str, Path]:
    return {preset.stem: preset for preset in sorted(PRESETS.glob("*.toml"))}


def find(source: str | os.PathLike[str]) -> Path:
    """The file of this name, or else the preset."""
    if not isinstance(source, str | os.PathLike):
        raise ValueError(f"Give a Sweep, a sweep file or a preset, not {type(source).__name__}.")
    path = expanded(source)
    if path.exists() and not (path.is_dir() and str(source) in presets()):
        return path
    try:
        return presets()[user_text.choose("preset", str(source), presets())]
    except ValueError as error:
        raise ValueError(f"There is no file {source}, and it is an {error}") from None


def read(path: Path, keys: Collection[str]) -> settings.Table:
    """The file's values, under these spellings of its keys. `axes` reads the values."""
    return settings.known_keys(settings.read_table(path), keys)
