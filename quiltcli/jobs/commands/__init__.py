"""A module a command: `jobs` names its inputs and outputs, and `make` calls the library."""
