"""Edge lists, by the rule that docs/graphs.md states. `reader.py` takes its steps in order."""
