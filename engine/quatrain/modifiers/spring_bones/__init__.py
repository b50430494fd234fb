"""Spring bones."""
