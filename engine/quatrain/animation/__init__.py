"""Curves and clips, and their preparation for the frame loop. Arrays in, arrays out: nothing here knows a scene."""
