import doctest
import re

import numpy as np
import pytest
from manual import reference, run_examples
from support import CODE, ROOT, texture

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
    assert (ROOT / "docs/reference.md").read_text("utf-8").split() == reference().split(), (
        "make gallery"
    )


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name}: {path}"
            assert not anchor or anchor in anchors(target), f"{page.name}: {path}#{anchor}"


def test_the_map_of_the_code_has_every_package_and_only_real_files():
    code = CODE
    page = (ROOT / "docs/contributing.md").read_text("utf-8")
    rows = dict(re.findall(r"^\| `([\w/]+)/` \|(.*)", page, re.MULTILINE))
    packages = {path.parent.relative_to(code).as_posix() for path in code.glob("*/**/__init__.py")}
    assert set(rows) == packages - {"cli/commands", "jobs/commands"}
    for package, row in rows.items():
        for name in re.findall(r"`(\w+\.py)`", row):
            assert (code / package / name).exists(), f"{package}/{name}"


@pytest.mark.parametrize("page", ["contributing.md", "formats.md", "how-it-works.md"])
def test_paths_in_the_code_exist(page):
    for path in re.findall(r"`(\w+/[\w/]+\.py)`", (ROOT / "docs" / page).read_text("utf-8")):
        assert any((top / path).exists() for top in (ROOT, CODE, CODE.parent)), path
