"""Replaying: a plan and a map in, a picture out."""
