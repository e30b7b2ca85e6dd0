"""How the exact sums of a row's columns are laid out. Stores hold them in this form."""

# 64-bit words for the sum of each power. They hold 2^64 trials of any int64 value.
POWER_WORDS = (2, 3, 4, 5)

# Real values are summed in units of 2^-REAL_BITS, which is the last bit of a double at 10^-30.
REAL_BITS = 152
LARGEST_REAL = 1e30
SMALLEST_REAL = 1e-40  # values below this keep fewer than six digits
# The words for the sum of each power. Power 0 counts the values. Under -1 and -3 stand the odd
# powers of negative values, without their sign, so that no sum ever borrows from the next.
REAL_FIELDS: dict[int | str, int] = {0: 1, 1: 5, -1: 5, 2: 9, 3: 13, -3: 13, 4: 17}
# A bin also has the sum of its value times the trial's total over all bins, in the units of Σx².
BIN_FIELDS = REAL_FIELDS | {"product": 9, "-product": 9}
