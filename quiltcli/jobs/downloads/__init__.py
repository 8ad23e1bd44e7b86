"""Finding the materials in folders and zips, and planning their jobs. Start at planning.py."""
