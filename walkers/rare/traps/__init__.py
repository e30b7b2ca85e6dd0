"""Survival of plain walkers among random traps on Z^d."""
