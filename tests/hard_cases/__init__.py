"""Rare values that are made to be hard to find, with exact answers."""
