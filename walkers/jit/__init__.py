"""Compiler plumbing: options, the cache, SIMD lanes and bit instructions."""
