"""Inertialization."""
