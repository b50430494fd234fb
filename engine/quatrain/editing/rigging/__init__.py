"""Rigging."""
