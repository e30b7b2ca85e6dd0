"""The shipped families, in plain Python for users to copy. They run compiled.

Their graphs are frozen: no edit may change how one spends its random numbers. They draw only by
`rng.random()`, and use only sums, products and quotients, which every CPU rounds alike.
"""
