"""A module a command: `jobs` plans its work, and `make` calls the library."""
