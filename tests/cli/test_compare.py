import signal

import pandas as pd

from startcost.cli import progress
from tests.cli.tiny import optimum, run, write_case


def test_an_interrupted_sweep_keeps_its_runs_and_resumes(tmp_path, monkeypatch):
    def press_after_the_first_run(line):
        if line.startswith("[1/"):
            signal.raise_signal(signal.SIGINT)

    flags = ("--formulation", "3bin, constant", "--mip-for", "flow", "--gap", 0)
    command = ("compare", write_case(tmp_path / "tiny"), *flags, "--out", tmp_path / "out")
    with monkeypatch.context() as patch:
        patch.setattr(progress, "say", press_after_the_first_run)
        stopped = run(*command)
    assert stopped.exit_code == 1
    assert "after 1 of 3 runs" in stopped.stderr
    assert "3bin" in stopped.stdout and "No run found a schedule" in stopped.stdout

    resumed = run(*command, "--plot", tmp_path / "gaps.pdf")
    assert resumed.exit_code == 0
    assert "1 are saved already" in resumed.stderr and "3bin" not in resumed.stderr
    assert f"{optimum()[0]:,.2f} (remaining MIP gap 0.000 %)" in resumed.stdout
    assert "constant: unit 'base'" in resumed.stdout
    assert list(pd.read_csv(tmp_path / "out/comparison.csv").status) == ["ok", "refused", "ok"]
    assert (tmp_path / "gaps.pdf").read_bytes().startswith(b"%PDF")


def test_cases_that_share_a_name_stay_apart(tmp_path):
    one, two = write_case(tmp_path / "a/tiny"), write_case(tmp_path / "b/tiny", (50, 999))
    result = run("compare", one, two, one, "--formulation", "auto")
    assert [line for line in result.stdout.splitlines() if "tiny" in line] == [str(one), str(two)]
    assert "period 1: demand of 999 MW exceeds" in result.stdout


def test_a_sweep_with_no_figure_fails(tmp_path):
    result = run("compare", write_case(tmp_path), "--formulation", "constant")
    assert (result.exit_code, "refused" in result.stdout) == (1, True)


def test_the_folder_is_checked_before_any_run(tmp_path):
    for name in ("comparison.csv", "runs"):
        out = tmp_path / f"with {name}"
        out.mkdir()
        (out / name).write_text("mine")
        result = run("compare", "--out", out)
        assert result.exit_code == 2
        assert "Comparing" not in result.stderr
