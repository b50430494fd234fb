"""Leaves out setuptools, which Numba needs only to build extension modules. A packaged program cannot do that."""

excludedimports = ["setuptools"]
