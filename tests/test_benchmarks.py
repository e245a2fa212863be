"""Each benchmark still runs, at toy size. Nothing here looks at a time."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
NAMES = [
    path.stem
    for path in sorted(ROOT.glob("benchmarks/*.py"))
    if "__main__" in path.read_text("utf-8")
]


@pytest.mark.parametrize("name", NAMES)
def test_a_benchmark_prints_its_table(name, tmp_path):
    command = [sys.executable, "-m", f"benchmarks.{name}", "--toy", "--out", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert "| --- |" in done.stdout
    assert "| NO |" not in done.stdout  # The paper's order of gaps holds at any size.
