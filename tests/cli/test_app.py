import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

import startcost
from startcost.cli.app import app
from startcost.cli.common import clean_messages, plain
from startcost.errors import InputError, MissingExtraError


def run(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments])


def test_the_module_runs_and_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "startcost", "--version"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert result.stdout == f"startcost {startcost.__version__}\n"
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "typer" in loaded
    assert loaded.isdisjoint({"pandas", "matplotlib", "openpyxl", "dask"})


@pytest.mark.parametrize("command", typer.main.get_command(app).commands)
def test_each_help_has_an_example(command):
    text = " ".join(run(command, "--help").stdout.split())
    assert f"startcost {command}" in text.partition("Example")[2]


def test_verbose_works_before_and_after_the_command(tmp_path):
    run("example", tmp_path)
    price = ("price", tmp_path / "units.csv", tmp_path / "schedule.csv")
    before, after, quiet = run("--verbose", *price), run(*price, "--verbose"), run(*price)
    assert "48 rows below the header" in before.stderr
    assert (after.stderr, quiet.stderr) == (before.stderr, "")
    assert before.stdout == quiet.stdout


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (InputError("bad [/x]\n  name \x1b[2J"), "bad [/x]\n  name \\x1b[2J"),
        (MissingExtraError('pip install ".[plot]"'), 'pip install ".[plot]"'),
        (OSError(28, "No space left", "out"), "out: No space left"),
    ],
)
def test_the_users_errors_are_clean_messages(capsys, error, message):
    with pytest.raises(typer.Exit) as leaving, clean_messages():
        raise error
    assert leaving.value.exit_code == 2
    assert capsys.readouterr() == ("", f"Error: {message}\n")


def test_only_what_could_steer_a_terminal_is_escaped():
    assert plain("Jänschwalde 大唐\n\x9b\u202e").plain == r"Jänschwalde 大唐\n\x9b\u202e"
