"""Advice names only options that the command has. `support.quilt` checks that on every run, too."""

import ast

import pytest
from support import ROOT, quilt_here, save, texture

from quiltcli.cli.advice import FLAG, fitting_advice, foreign_flags
from quiltcli.cli.app import NAMES
from quiltcli.cli.app import quilt as group

COMMANDS = {name: group.get_command(None, name) for name in NAMES}


def messages():
    """Every string in the source, below the command line and its docstrings, that names a flag."""
    for path in sorted((ROOT / "quiltcli").rglob("*.py")):
        if path.relative_to(ROOT).parts[1] == "cli":
            continue
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        for node in nodes:
            is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
            if is_text and id(node) not in docstrings and FLAG.search(node.value):
                yield node.value


def test_every_flag_in_a_message_exists():
    for message in messages():
        for flag in FLAG.findall(message):
            assert any(not foreign_flags(flag, each) for each in COMMANDS.values()), message


def test_only_the_advice_that_does_not_fit_is_left_out():
    message = "a --b.png is odd. Try --size 9. Use quilt synth --mix. Or --level."
    assert fitting_advice(message, COMMANDS["synth"]) == message
    assert fitting_advice(message, COMMANDS["seamless"]) == message.replace(" Try --size 9.", "")


@pytest.mark.parametrize(("command", "offered"), [("synth", True), ("material", False)])
def test_match_on_is_offered_only_where_it_exists(command, offered):
    save("moss_color.png", texture())
    said = quilt_here(command, "moss_color.png", "--pieces", status=2).stderr
    assert "Leave out --pieces" in said
    assert ("--match-on" in said) == offered


def test_a_result_given_as_the_plan_is_told_how_to_get_one():
    assert "--save-plan" in quilt_here("render", ".", "a.png", status=1).stderr
