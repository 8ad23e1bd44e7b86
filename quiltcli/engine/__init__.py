"""The quilting engine: a studied sample and a layout in, a plan out.

Start at `placement.py`, which places one patch. It searches with `search/`, cuts with `seams/`,
and reads and writes a `Stage`. `setup.py` prepares what a stage needs. Pairs are (row, column).
A corner is a patch's top left pixel in the result, and a position is the same in the atlas.
"""
