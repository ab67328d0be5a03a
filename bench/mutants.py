"""Change each constant of each learner and of `fit`, and see which stores' witnesses notice.

    python bench/mutants.py [PART OF A FILE'S NAME]

Each is halved, or set to 2 if that would give 0, in a copy of the package.
"""

import ast
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import cast

from constants import USED_BY, found, numbers

ROOT = Path(__file__).resolve().parents[1]
NOTICED = """
import json, sys, stores
for name in sys.argv[1:]:
    script = __import__(name)
    runs = script.witnesses(json.loads(script.FILE.read_bytes()))
    try:
        assert not any(any(stores.differences(old, new)) for _, old, new in runs)
    except Exception:  # as in the tests, a witness may also fail by an error
        print(name)
"""


def mutants(source: str) -> Iterator[tuple[str, str]]:
    """Each change in words, and the source with it."""
    tree = ast.parse(source)
    for name, is_float, value in found(tree):
        for node in numbers(value):
            old = node.value
            half = cast(float, old) / 2
            node.value = (half if is_float or isinstance(old, float) else int(half)) or 2
            yield f"{name}: {node.value!r} for {old!r}", ast.unparse(tree)
            node.value = old


def main(only: str = "") -> None:
    """Print a line for each change."""
    with tempfile.TemporaryDirectory() as folder:
        package = Path(shutil.copytree(ROOT / "bcr", Path(folder, "bcr")))
        paths = os.environ | {"PYTHONPATH": os.pathsep.join([folder, str(ROOT / "bench")])}
        for pattern, stores in USED_BY.items():
            for file in sorted(f for f in package.glob(pattern) if only in f.as_posix()):
                source = file.read_text(encoding="utf-8")
                for change, mutant in mutants(source):
                    file.write_text(mutant, encoding="utf-8")
                    command = [sys.executable, "-c", NOTICED, *stores]
                    noticed = subprocess.check_output(command, cwd=folder, env=paths, text=True)
                    missed = [name for name in stores if name not in noticed.split()]
                    where = f"{file.relative_to(package).as_posix()}: {change}"
                    print(f"{where}: noticed by {noticed.split()}, not by {missed}", flush=True)
                file.write_text(source, encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
