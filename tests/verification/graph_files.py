"""Random graphs in every form are read rightly or refused, and damaged files never crash or hang.

python -m tests.verification.graph_files [number of damaged FILES] [SEED]
"""

import faulthandler
import logging
import random
import resource
import sys
import tempfile
import traceback
import warnings
from collections import Counter
from pathlib import Path

from tests import graph_forms
from tests.graph_readings import outcome
from walkers.graphs import edges, reading

GRAPHS, OF_VARIED = 100, 450  # of each form, and of each that varies
SLOW = 20  # seconds for one small file, after which the check ends with a traceback
_PIECES = [
    *(x.encode() for x in "\n \t,;|:\"'#%*[]{}<>&-.e0\0\r\\²٣→"),
    *(b"nan", b"-1", b"1e999", b"9" * 30, b"9" * 5000, b"0x1p9999", b"\xff", b"999999", b"\n\n"),
    *(b"source", b"*Matrix\n", b"*Vertices 3 9\n", b"->", b"{}", b"graph [", b"p edge 2 2\n"),
]


def random_graphs(folder):
    """The number of files that are misread, or refused without the right remedy."""
    found, faults = Counter(), 0
    for form, write in graph_forms.FORMS.items():
        for seed in range(OF_VARIED if form in graph_forms.VARIED else GRAPHS):
            written = write(graph_forms.drawn(seed, 8 if seed % 2 else 40))
            found[result := outcome(written, folder, form not in graph_forms.REFUSED)] += 1
            if result not in graph_forms.allowed(form, written):
                faults += 1
                print(f"{form}, seed {seed}: {result}")
    print(f"{len(graph_forms.FORMS)} forms, {found.total():,} files: {dict(found)}")
    return faults


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 2, 5])):
        start = rng.randrange(1 + min(len(data), rng.choice([40, 10**6])))
        end = start + rng.choice([0, 1, 1, 3, 20, 10**6])
        piece = rng.choice([b"", rng.choice(_PIECES), data[start:end] * 2, rng.randbytes(1)])
        if rng.random() < 0.03:  # long runs, on which a pattern may take quadratic time
            piece = rng.choice(_PIECES)[:8] * 100_000
        data = data[:start] + piece + data[end:]
    return data


def fuzz(folder, files, seed):
    rng, found = random.Random(seed), Counter()
    while found.total() < files:
        written = rng.choice(list(graph_forms.FORMS.values()))(graph_forms.drawn(rng.random(), 8))
        data = written.data.encode() if isinstance(written.data, str) else written.data
        for _ in range(10):
            (path := Path(folder, written.name)).write_bytes(damaged(data, rng))
            directed, largest = rng.choice([None, None, True, False]), rng.random() < 0.2
            weights = rng.choice([None, None, "weight", "3", "none", "repeats"])
            columns = rng.choice([None] * 8 + [("2", "1"), ("source", "3")])
            faulthandler.dump_traceback_later(SLOW, exit=True)
            try:
                reading.read(path, directed, weights, largest, columns).summary.encode()
                found["read"] += 1
            except Exception as error:
                # A ValueError of a library passes for a refusal, but does not name the cause.
                cause = error.__context__ or error
                place = traceback.extract_tb(cause.__traceback__)[-1]
                is_ours = "walkers" in place.filename and place.line.startswith("raise")
                if isinstance(error, ValueError) and is_ours:
                    found["refused"] += 1
                else:
                    found["crashed"] += 1
                    print(f"{cause!r:.200} at {place}: {path.read_bytes()!r:.300}", flush=True)
            faulthandler.cancel_dump_traceback_later()
    print(f"{found.total():,} damaged files: {dict(found)}")
    return found["crashed"]


def main(files=100_000, seed=1):
    resource.setrlimit(resource.RLIMIT_AS, (8 * 10**9, 8 * 10**9))
    edges.MAX_NODES = 10**6  # a damaged count may be sound, and merely take long
    logging.disable(logging.WARNING)
    warnings.simplefilter("error")
    warnings.filterwarnings("ignore", module="igraph")
    faulthandler.enable()
    with tempfile.TemporaryDirectory() as folder:
        return int(fuzz(folder, files, seed) + random_graphs(folder) > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
