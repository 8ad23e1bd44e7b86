"""Pictures and files about a result: where it came from, its seams, previews and tile sets."""
