"""Foot ik."""
