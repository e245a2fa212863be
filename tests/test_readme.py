"""The README's examples print what it shows. Those of the manual run when the site is built."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def run(page, folder):
    command = [sys.executable, ROOT / "site_hooks" / "examples.py", page]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_the_readme_is_right(tmp_path):
    done = run(ROOT / "README.md", tmp_path)
    assert done.returncode == 0, done.stderr
    assert int(done.stdout.split()[-3]) >= 2


def test_a_wrong_number_is_caught(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("```python\nprint(1 + 1)\n```\n\n```text\n3\n```\n")
    assert "prints:\n2" in run(page, tmp_path).stderr
