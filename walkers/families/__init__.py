"""Families of graphs: a function that gives each cell, or each trial, a graph of its own."""
