"""Pictures about a result: where it came from, its seams, and contact sheets."""
