"""What every cluster needs while it runs, wherever its workers come from."""
