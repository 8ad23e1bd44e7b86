import doctest
import re

import numpy as np
import pytest
from manual import reference, run_examples
from support import ROOT, texture

import quiltcli


@pytest.mark.parametrize("page", ["README.md", "docs/guide.md"])
def test_the_examples_run(page, tmp_path):
    assert run_examples(page, tmp_path) > 5


@pytest.mark.parametrize("name", quiltcli.__all__)
def test_each_public_name_has_an_example_that_runs(name, here):
    value = getattr(quiltcli, name)
    given = {"quiltcli": quiltcli, "np": np, "sample": texture(side=64)[..., :3]}
    runner = doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(value, name, globs=given):
        runner.run(example)
    assert runner.tries and not runner.failures


def test_the_package_s_example_runs():
    assert doctest.testmod(quiltcli) == (0, 3)


def test_the_reference_is_current():
    assert (ROOT / "docs/reference.md").read_text().split() == reference().split(), "make gallery"


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
