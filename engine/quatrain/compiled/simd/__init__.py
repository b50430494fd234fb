"""Simd."""
