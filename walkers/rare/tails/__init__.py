"""Rare values of any walk on any medium, by moves on its random words."""
