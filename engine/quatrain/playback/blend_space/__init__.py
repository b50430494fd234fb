"""Blend space."""
