"""From a file or a function to a walk's text, its parameters and its identity."""
