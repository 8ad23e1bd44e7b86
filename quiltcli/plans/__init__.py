"""The plan, its file, and where it takes each pixel from."""
