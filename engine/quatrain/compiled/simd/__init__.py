"""SIMD for kernels: arithmetic on sixteen float32 at once, so that one formula serves sixteen joints or actors.

- vectors.py: the `SimdFloat` type, with its arithmetic, loads, stores and shuffles.
- transpose.py: conversion between array-of-structures (AoS) and structure-of-arrays (SoA) layouts.
"""
