import json
import shlex

from typer.testing import CliRunner

from startcost.cli.app import app
from startcost.io.cases import read_case


def run(*arguments):
    return CliRunner().invoke(app, [str(argument) for argument in arguments])


def test_the_commands_that_the_example_suggests_work(tmp_path):
    folder = tmp_path / "my case"
    solve, price = (
        shlex.split(line)[1:] for line in run("example", folder).stdout.splitlines()[1:]
    )
    assert read_case(folder).demand.size == 48
    priced = run(*price, "--json")
    assert (json.loads(priced.stdout)["starts"], priced.stderr) == (7, "")
    assert json.loads(run(*solve, "--json").stdout)["starts"] > 0


def test_an_edited_example_is_never_replaced(tmp_path):
    assert run("example", tmp_path).exit_code == run("example", tmp_path).exit_code == 0
    (tmp_path / "units.csv").write_text("mine")
    result = run("example", tmp_path)
    assert result.exit_code == 2
    assert "units.csv" in result.stderr
    assert (tmp_path / "units.csv").read_text() == "mine"
