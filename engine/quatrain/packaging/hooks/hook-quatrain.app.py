"""Leaves out the GUI and MP4 libraries, which are large. hook-quatrain.py adds them to a game that uses them."""

excludedimports = ["imgui_bundle", "imageio_ffmpeg"]
