"""The readers of graph files, one for each format. `formats.py` chooses among them.

Every reader has `read(file: GraphFile, options: ReadOptions) -> Edges`, which raises a ValueError
that names the place, the cause and the remedy. All but that of edge lists, which takes what is
left, also have `recognises(file: GraphFile) -> bool`.
"""
