"""Every formula, written once on tuples. They run as Python for one value and compile into arrays and the frame loop.

Nothing here checks its input. A quaternion is `(x, y, z, w)`; a matrix is a tuple of its entries, row by row.
"""
