"""Exact values on the lattice."""
