"""Walks from text."""

from walkers.user_code.walk import Walk


def written(folder, text, name="mine.py", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return Walk.of_file(folder / name)


def line_with(path, words):
    return next(k for k, line in enumerate(path.read_text().split("\n"), 1) if words in line)
