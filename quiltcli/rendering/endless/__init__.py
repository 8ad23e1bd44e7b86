"""Rendering an endless tile, whose regions a shader may read from any of its blocks.

- levelling.py levels each content towards the block, so that any two may be neighbours.
- tone.py evens the broad tone that all blocks share, and macro.py gives it back as noise.
- laying.py covers an area as the shaders do.
"""
