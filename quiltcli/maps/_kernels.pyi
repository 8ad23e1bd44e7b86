from quiltcli.raster.arrays import Array

def transform(
    pixels: Array, tilts: Array | None, which: Array | None, zero: float, unit: float
) -> None:
    """Give (n, channels) normals `which` of the 2x2 `tilts`, and any length `unit` but 0."""
