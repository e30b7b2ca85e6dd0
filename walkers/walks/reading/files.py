"""A walk's or a family's file as text."""

import importlib.util
from pathlib import Path

from walkers import user_text

MAX_BYTES = 10**6


def text_of(path: Path, kind: str = "walk") -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise ValueError(f"it is over {MAX_BYTES:,} bytes long")
        if (encoding := user_text.likely_encoding(data)) != "utf-8-sig":
            data = data.decode(encoding).encode()
        return importlib.util.decode_source(data)
    except (SyntaxError, UnicodeError):
        raise ValueError(f"{path} is in an unknown encoding. Save it as UTF-8.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise ValueError(f"The {kind} {path} cannot be read: {reason}.") from None
