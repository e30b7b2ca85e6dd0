"""The versions of shipped walks for media without positions."""
