"""Deciding: a studied sample and a layout in, a plan out. Start at placement.py."""
