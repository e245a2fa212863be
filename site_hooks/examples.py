"""Run the examples of each page while the site is built, check their output, keep their pictures.

A page's blocks run in order, in one process and one empty folder.

- What a ``python`` block prints must equal the ``text`` block that directly follows it.
- In a ``console`` block, a line that starts with ``$ startcost`` is run. Each line below it must be
  in its output; a line of three dots stands for lines left out.
- Pictures that the examples write are published beside the page.

``python site_hooks/examples.py PAGE`` does the same for one page, in the current folder.
"""

import contextlib
import io
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path, PurePosixPath
from typing import Any

_BLOCK = re.compile(
    r"^```(python|console)\n(.*?)^```\n(?:\s*^```text\n(.*?)^```$)?", re.DOTALL | re.MULTILINE
)


def run_page(markdown: str) -> int:
    """Run a page's examples here and now, and return how many there were."""
    namespace = {"__name__": "__main__"}
    blocks = _BLOCK.findall(markdown)
    for language, code, shown in blocks:
        if language == "console":
            _run_commands(code)
            continue
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(code, namespace)
        if _lines(printed.getvalue()) != _lines(shown):
            sys.exit(f"This block:\n{code}\nprints:\n{printed.getvalue()}\nnot:\n{shown}")
    return len(blocks)


def _run_commands(session: str) -> None:
    for part in re.split(r"^\$ ", session, flags=re.MULTILINE)[1:]:
        command, _, shown = part.partition("\n")
        done = subprocess.run(
            [sys.executable, "-m", *shlex.split(command)], capture_output=True, encoding="utf-8"
        )
        output = _lines(done.stdout + done.stderr)
        missing = [line for line in _lines(shown) if line != "..." and line not in output]
        if done.returncode or missing:
            sys.exit(f"{command}\nprints:\n{done.stdout}{done.stderr}\nwithout:\n{missing}")


def _lines(text: str) -> list[str]:
    """Return the lines that hold text, whatever their spacing."""
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


def on_files(files: Any, config: Any) -> Any:
    """MkDocs hook: run each page's examples, and add their pictures to the site."""
    from mkdocs.exceptions import PluginError
    from mkdocs.structure.files import File

    for page in files.documentation_pages():
        if not _BLOCK.search(page.content_string):
            continue
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, __file__, page.abs_src_path]
            done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
            if done.returncode:
                raise PluginError(f"An example of {page.src_uri} fails.\n{done.stderr}")
            for name in re.findall(r"!\[.*?\]\((.+?)\)", page.content_string, re.DOTALL):
                if (picture := Path(folder, name)).exists():
                    uri = str(PurePosixPath(page.src_uri).parent / name)
                    if files.get_file_from_path(uri):
                        raise PluginError(f"Two pages draw a picture called {uri}; rename one.")
                    files.append(File.generated(config, uri, content=picture.read_bytes()))
    return files


if __name__ == "__main__":
    print(run_page(Path(sys.argv[1]).read_text(encoding="utf-8")), "examples ran")
