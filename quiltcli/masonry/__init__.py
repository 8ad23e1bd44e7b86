"""Synthesis from whole stones, bricks or tiles, in place of patches. Start at laying.py.

The words used in this package:

- A *piece* is one stone, brick or tile, and a *joint* is the line between two.
- A *course* is a row of pieces. The *bond* is how its joints lie against those of other courses.
- A *choice* is one whole piece of the sample in one orientation. The *stock* is all of them.
- A *cell* is the place in the result that one piece will fill.
- *Duplicates* are cells that show the same piece.

Pairs are (row, column). All costs are on the scale of `stock.misfit`, the square of a relative
stretch: a cost of 0.01 is as bad as stretching a piece by 10%.
"""
