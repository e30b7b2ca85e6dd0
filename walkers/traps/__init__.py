"""Survival among random traps, by annealed importance sampling."""
