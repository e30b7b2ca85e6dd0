import io
import logging

import pytest

from walkers.graphs import reading
from walkers.graphs.edges import column_pair


@pytest.fixture
def read(tmp_path):
    def read(data, weights=None, directed=None, largest=False, columns=None):
        (tmp_path / "g").write_bytes(data.encode() if isinstance(data, str) else data)
        return reading.read(tmp_path / "g", directed, weights, largest, column_pair(columns))

    return read


@pytest.fixture
def warnings_logged(monkeypatch):
    handler = logging.StreamHandler(io.StringIO())
    monkeypatch.setattr(logging.getLogger("walkers.graphs"), "handlers", [handler])
    return handler.stream.getvalue
