"""The plan: the list of copies that makes a result.

`plan.py` defines it, `file.py` stores it, and `origins.py` works out from it where each pixel of
the result comes from and where the seams are.
"""
