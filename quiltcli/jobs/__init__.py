"""Files in, files out: a typed job, its destinations, batches and clusters."""
