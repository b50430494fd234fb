"""Leaves out the libraries that imgui-bundle integrates with. A program that uses one imports it itself."""

excludedimports = ["IPython", "PIL.ImageTk", "cv2", "matplotlib", "pandas", "pyodide"]
