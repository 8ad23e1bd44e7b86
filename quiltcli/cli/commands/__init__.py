"""A module a command: its help and its flags."""
