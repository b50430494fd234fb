"""Leaves out what Numba's tests import. PyInstaller reaches those tests through `numba.runtests`."""

excludedimports = ["setuptools", "psutil"]
