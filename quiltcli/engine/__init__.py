"""The algorithms. Arrays only: no pictures on disk, no processes."""
