"""The sets of visited sites: a grid of stamps, and a hash table of tiles."""
