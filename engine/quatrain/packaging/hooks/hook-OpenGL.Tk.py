"""Leaves out tkinter, which PyOpenGL's own hook adds to every program. A program that uses it imports it itself."""

excludedimports = ["tkinter"]
