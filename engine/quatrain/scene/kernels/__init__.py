"""The compiled frame loop. Kernels trust the tables: Python checks everything before it goes in."""
