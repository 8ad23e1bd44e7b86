"""A module a command: its help, its own options, and the library call behind it."""
