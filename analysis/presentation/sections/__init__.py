"""A report's sections. `contents.py` has the table of which a store gets."""
