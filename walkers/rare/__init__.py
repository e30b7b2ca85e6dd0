"""Rare events, by annealed importance sampling."""
