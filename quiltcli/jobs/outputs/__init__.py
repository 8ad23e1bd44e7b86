"""Naming, encoding and placing what a job writes."""
