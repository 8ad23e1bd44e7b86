"""Laying one grown material, OVER, into another, BASE. Start at `join.py`."""
