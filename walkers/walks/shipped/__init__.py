"""Walks that are written as a user would write them. They are read as text, not imported."""
