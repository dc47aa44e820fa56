"""Runs a script in a new process, under this checkout or under an earlier release from its history."""

import contextlib
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
RELEASES = {"0.1.1": "08f17ee", "0.5.0": "c298c6d"}


@contextlib.contextmanager
def checked_out(version: str | None = None) -> Iterator[Path]:
    """A copy with its bytecode, as pip installs it. ``None`` copies this checkout."""
    with tempfile.TemporaryDirectory() as folder:
        if version is None:
            shutil.copytree(ROOT / "jaxcoint", Path(folder, "jaxcoint"))
        else:
            command = ["git", "-C", str(ROOT), "archive", RELEASES[version], "jaxcoint"]
            with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(command))) as files:
                files.extractall(folder, filter="data")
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


@contextlib.contextmanager
def conversation(script: str, source: Path, **environment: str) -> Iterator[Callable[..., Any]]:
    """For a script that answers each line of its input, a JSON list of arguments, with a line of JSON."""
    command, pipe = [sys.executable, "-W", "ignore", "-c", script], subprocess.PIPE
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, cwd=source, env=os.environ | environment
    ) as process:

        def ask(*arguments: object) -> Any:
            process.stdin.write(json.dumps(arguments).encode() + b"\n")
            process.stdin.flush()
            return json.loads(process.stdout.readline())

        yield ask
