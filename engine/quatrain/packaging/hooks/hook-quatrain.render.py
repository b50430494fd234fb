"""Leaves out the GUI library, which render/panels.py imports only for annotations."""

excludedimports = ["imgui_bundle"]
