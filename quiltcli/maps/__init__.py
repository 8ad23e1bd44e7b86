"""What a map's values mean, and how its name and its pixels tell that."""
