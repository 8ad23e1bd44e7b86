"""Runs the command line, for `python -m quiltcli`."""

from quiltcli.cli import main

if __name__ == "__main__":
    main()
