"""What a sample is. Start at findings.py."""
