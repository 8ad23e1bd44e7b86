"""The public calls, one a file. Each builds a layout and its costs for the wavefront."""
