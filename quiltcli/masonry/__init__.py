"""A study and a size in, a plan of whole pieces out. Start at laying.py."""
