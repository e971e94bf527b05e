import pytest

from tests.interface import commands
from tests.support import ROOT, run_moo

COMMANDS = dict(commands())


@pytest.mark.parametrize("words", COMMANDS, ids=" ".join)
def test_help_names_every_option_in_full_on_a_narrow_terminal(capsys, monkeypatch, words):
    monkeypatch.setenv("COLUMNS", "60")
    status, text, _ = run_moo(capsys, *words, "--help")
    options = {name for one in COMMANDS[words].params if not one.hidden for name in one.opts if name.startswith("--")}
    assert status == 0 and options <= set(text.replace(",", " ").split())
    assert "bool" not in text and "…" not in text and "...." not in text
    assert all(one.help for one in COMMANDS[words].params)  # the manual has no tables of options


def test_the_list_of_commands_cuts_no_description(capsys):
    text = " ".join(run_moo(capsys, "--help")[1].split())
    assert "find the best compromise, and write a run folder." in text and "bool" not in text
    assert "..." not in text.partition("Commands:")[2]


def test_the_manual_names_every_command():
    manual = (ROOT / "docs/reference/commands.md").read_text("utf-8")
    assert [words for words in COMMANDS if words and f"`moo {words[0]}" not in manual] == []
