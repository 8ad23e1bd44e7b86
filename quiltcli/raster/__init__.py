"""Arrays of pixels: their formats, and operations that every stage needs."""
