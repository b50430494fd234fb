"""What compiled code stands on: decorators, SIMD lanes, and tables shared with Python."""
