import pytest
from support import save, texture


@pytest.fixture(autouse=True)
def pictures(here):
    """Each test starts in a folder with two small textures."""
    save("a.png", texture())
    save("b.png", texture("gravel"))
