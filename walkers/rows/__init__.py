"""What a trial yields: its quantities, and the row that holds them."""
