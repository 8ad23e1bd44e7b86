"""The kernels as they were compiled, from source or into a wheel."""

from numpy._core._multiarray_umath import __cpu_features__

from quiltcli.raster._kernels import uses_avx2


def test_the_kernels_use_avx2_where_numpy_finds_it():
    assert uses_avx2() == __cpu_features__.get("AVX2", False)
