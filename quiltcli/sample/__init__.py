"""Making a sample ready: checks, framing, lighting, orientations, features."""
