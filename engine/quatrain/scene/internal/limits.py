"""The range of the numbers that a scene accepts."""

#: The largest magnitude of a position, a scale, a weight or a parameter. Poses are stored as float32, which overflows
#: at 3.4e38, so this leaves room for sums and products with ordinary numbers.
MAX_VALUE = 1e30
