"""The long checks of `make verify`. Each prints a table, and exits 1 if a threshold is passed."""

import sys


def conclude(title, header, rows):
    """Print rows, whose last entries say whether they pass, as they come."""
    print(f"\n## {title}\n\n| {' | '.join(header)} | |\n" + "|---" * (len(header) + 1) + "|")
    passed = []
    for *cells, ok in rows:
        passed.append(bool(ok))
        print(f"| {' | '.join(map(str, cells))} | {'ok' if ok else 'FAILS'} |", flush=True)
    if not passed or not all(passed):
        sys.exit(1)
