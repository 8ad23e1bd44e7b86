import numpy as np

from quiltcli.engine.cell_grid import paper_line, without_sliver


def test_a_line_without_its_sliver_covers_its_length_and_keeps_most_of_its_overlap():
    patch, overlap = 96, 32
    shortened = 0
    for length in range(20, 700):
        whole = paper_line(length, patch, overlap)
        line = without_sliver(whole, length, patch, overlap)
        assert line[0] == 0 and line[-1] + patch >= length
        assert (patch - np.diff(line) >= overlap - overlap // 16).all()
        shortened += len(whole) - len(line)
    assert 0 < shortened < 100
