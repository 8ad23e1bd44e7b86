import doctest
import re

import pytest
from manual import reference, run_examples
from support import ROOT

import quiltcli


@pytest.mark.parametrize("page", ["README.md", "docs/guide.md"])
def test_the_examples_run(page, tmp_path):
    assert run_examples(page, tmp_path) > 5
    failed, attempted = doctest.testmod(quiltcli)
    assert failed == 0 < attempted


def test_the_reference_is_current():
    assert (ROOT / "docs/reference.md").read_text().split() == reference().split(), "make gallery"


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
