"""What can be done with a sweep or a store, a file each."""
