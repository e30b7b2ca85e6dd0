"""The keys that keep the random streams of different models apart."""

import hashlib
from collections.abc import Sequence


def stream_key(name: str, stream_version: int, values: Sequence[float]) -> int:
    """The number that replaces the stream version in the key, for any model but the plain one."""
    text = " ".join([name, str(stream_version), *(float(value).hex() for value in values)])
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "little") >> 1
