"""Whether a rare value that is marked reliable is right, on cases that are made to be hard.

Arguments choose the cases whose names begin so.
"""

import sys

import numpy as np

from tests.hard_cases import first_half, second_half
from tests.verification import conclude

WORST_PULL, WIDEST_SPREAD, LEAST_RELIABLE = 5, 1.3, 0.85


def rows(cases):
    pulls, values = [], 0
    for name, case in cases.items():
        ds = case.run()
        found = ds.pull.values[ds.reliable.values]
        pulls, values = [*pulls, *found], values + ds.pull.size
        worst, k = max(found, key=abs, default=0), int(ds.exact.values.argmin())
        rarest = f"{ds.value[k]:.2f} ± {ds.error[k]:.2f}", f"{ds.exact[k]:.2f}"
        yield (
            name,
            f"{len(found)} of {ds.pull.size}",
            *rarest,
            f"{worst:+.2f}",
            abs(worst) < WORST_PULL,
        )
    spread = np.sqrt(np.mean(np.square(pulls)))
    passes = spread < WIDEST_SPREAD and len(pulls) >= LEAST_RELIABLE * values
    yield f"all {len(cases)}", f"{len(pulls)} of {values}", "", "", f"RMS {spread:.2f}", passes


if __name__ == "__main__":
    beginnings = tuple(sys.argv[1:] or [""])
    cases = first_half.CASES | second_half.CASES
    header = ["Case", "Reliable", "The rarest value", "Exact", "Worst reliable pull"]
    chosen = {name: case for name, case in cases.items() if name.startswith(beginnings)}
    conclude("Hard cases of tails and traps", header, rows(chosen))
