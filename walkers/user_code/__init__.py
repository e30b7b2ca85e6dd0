"""A walk or a family of graphs as text: reading it, its parameters and its identity."""
