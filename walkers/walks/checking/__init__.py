"""Trying a walk out, and telling its author what is wrong with it."""
