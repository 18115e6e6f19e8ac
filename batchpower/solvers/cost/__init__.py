"""Choosing each group's size by its cost."""
