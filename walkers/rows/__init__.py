"""What a trial yields: its quantities, the row that holds them, and exact sums of rows."""
