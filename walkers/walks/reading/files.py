"""A walk's or a family's file as text."""

from pathlib import Path

from walkers import user_text

MAX_BYTES = 10**6


def text_of(path: Path, kind: str = "walk") -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise ValueError(f"it is over {MAX_BYTES:,} bytes long")
        return user_text.decode(data)
    except (OSError, ValueError) as error:
        reason = str(getattr(error, "strerror", error)).rstrip(".")
        raise ValueError(f"The {kind} {path} cannot be read: {reason}.") from None
