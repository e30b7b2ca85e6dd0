"""A report's sections. `contents.py` says which a store gets."""
