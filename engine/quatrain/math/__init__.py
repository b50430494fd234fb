"""Quaternion mathematics: formulas, their array forms, and the value types built on them."""
