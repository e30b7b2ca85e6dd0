"""Reading the files and paths that users write."""
