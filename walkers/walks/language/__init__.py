"""What makes a compiled walk mean what its text means in Python with NumPy."""
