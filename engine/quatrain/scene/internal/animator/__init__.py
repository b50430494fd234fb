"""Animator."""
