"""Studying the sample before quilting: checks, lighting, orientations, features, period."""
