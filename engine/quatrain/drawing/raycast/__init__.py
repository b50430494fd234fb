"""Raycast."""
