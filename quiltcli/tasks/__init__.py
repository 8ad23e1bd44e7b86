"""The public calls, a file for each command.

Each has a `plan_...` function, which takes a `MapSet` and decides. Its public calls read their
arrays into one, and render the decision. The command line does the same with files.
"""
