"""Analysis of a sample: whether it tiles, how it repeats, and what it is made of.

Start at findings.py, whose `Study` has a property for each analysis.
"""
