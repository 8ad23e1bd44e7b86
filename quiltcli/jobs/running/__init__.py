"""Doing jobs: one in work.py, and many in batch.py or on a cluster."""
