"""Whole sites in namespaces of their own, with real queues, and troubles that befall runs there."""
