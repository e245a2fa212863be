"""Read a unit commitment case."""

import gzip
import json
from pathlib import Path
from typing import Any

from ..commitment.case import Case
from .pglib import pglib_case


def read_case(path: str | Path, **options: Any) -> Case:
    """Return the case in a pglib-uc JSON file."""
    path = Path(path)
    content = path.read_bytes()
    document = json.loads(gzip.decompress(content) if path.suffix == ".gz" else content)
    return pglib_case(document, path.name.removesuffix(".gz").removesuffix(".json"))
