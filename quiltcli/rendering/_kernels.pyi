from quiltcli.raster.arrays import Array, Wrap

def borders(owners: Array, wrap: Wrap) -> Array:
    """Row, column, axis and both owners, wherever the next pixel along an axis has another."""

def add_rounded(plane: Array, field: Array) -> None:
    """Add floats to 8-bit or 16-bit values, within their range."""
