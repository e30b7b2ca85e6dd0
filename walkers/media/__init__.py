"""What each medium is, in a file of its own. No engine is here."""
