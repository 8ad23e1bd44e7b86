"""Opening what a job reads, on disk or in a zip."""
