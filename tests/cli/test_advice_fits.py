"""Advice names only options that the command has. `support.quilt` checks that on every run, too."""

import ast
import pickle
import re

import pytest
from support import CODE, FLAG, foreign_flags, quilt, save, texture

import quiltcli
from quiltcli.cli.app import NAMES
from quiltcli.cli.app import quilt as group
from quiltcli.cli.wording import worded
from quiltcli.errors import Advice, Message, Option

COMMANDS = {name: group.get_command(None, name) for name in NAMES}


def messages():
    """Every string in the source, below the command line and its docstrings, that names a flag."""
    for path in sorted(CODE.rglob("*.py")):
        if path.relative_to(CODE).parts[0] == "cli":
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


def test_every_option_in_a_message_is_some_command_s():
    known = {each.name for command in COMMANDS.values() for each in command.params}
    source = "".join(path.read_text(encoding="utf-8") for path in CODE.rglob("*.py"))
    named = set(re.findall(r'\bOption\(\s*"(\w+)"', source))
    assert len(named) > 20
    assert named <= known


def test_only_the_advice_that_does_not_fit_is_left_out():
    size = Advice(" Try ", Option("size", (9, 4)), ".")
    message = Message("a --b.png is odd.", size, Advice(" Or ", Option("level", False), "."))
    message = pickle.loads(pickle.dumps(message))  # as a worker sends it
    assert message == "a --b.png is odd. Try size=(9, 4). Or level=False."
    assert worded(message, COMMANDS["synth"]) == "a --b.png is odd. Try --size 9x4. Or --no-level."
    assert worded(message, COMMANDS["seamless"]) == "a --b.png is odd. Or --no-level."


def test_each_front_end_names_an_option_in_its_own_way():
    with pytest.raises(quiltcli.OptionError, match=r"^patch_size=500 .* patch_size='auto'\.$"):
        quiltcli.synthesize(texture(), patch_size=500)
    said = quilt("synth", "a.png", "-p", 500, status=2).stderr
    assert said.startswith("Error: --patch-size 500 does not fit a.png (96x96).")
    assert said.endswith(" Use at most 96, or --patch-size auto.\n")


@pytest.mark.parametrize(("command", "offered"), [("synth", True), ("material", False)])
def test_match_on_is_offered_only_where_it_exists(command, offered):
    save("moss_color.png", texture())
    said = quilt(command, "moss_color.png", "--pieces", status=2).stderr
    assert "Leave out --pieces" in said
    assert ("--match-on" in said) == offered


def test_a_result_given_as_the_plan_is_told_how_to_get_one():
    assert "--save-plan" in quilt("render", ".", "a.png", status=1).stderr
