"""What is kept of many trials, and the statistics that follow from it."""
