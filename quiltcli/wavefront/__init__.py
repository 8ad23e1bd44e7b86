"""Running a stage's cells, in this process or on a pool that shares the canvas."""
