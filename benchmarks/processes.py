"""Runs a script in a new process."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]


@contextlib.contextmanager
def as_installed() -> Iterator[Path]:
    """A copy of the package with its bytecode, as pip installs it."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(ROOT / "jaxcoint", Path(folder, "jaxcoint"))
        subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
        yield Path(folder)


def answer(script: str, source: Path = ROOT, **environment: str) -> Any:
    """The JSON that the script prints, with jaxcoint imported from ``source``."""
    done = subprocess.run(
        [sys.executable, "-W", "ignore", "-c", script],
        cwd=source,
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        check=True,
    )
    return json.loads(done.stdout)
