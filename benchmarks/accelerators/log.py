"""A run's results: JSON lines, of which the first tells of the machine, and each other of a measurement."""

import json
from pathlib import Path
from typing import Any, NamedTuple

VERSION = 1
CPU, ACCELERATOR = "cpu", "accelerator"
"""Two of the sides that run a job. The others are peers, and the accelerator under named options."""
Values = dict[str, Any]


def append(path: Path, **values: Any) -> None:
    """In one write, so that processes may share the file, and a kill loses nothing."""
    with path.open("ab", buffering=0) as file:
        file.write(f"{json.dumps(values)}\n".encode())
    print(", ".join(f"{name}: {value}" for name, value in values.items()), flush=True)


class Run(NamedTuple):
    machine: Values
    jobs: dict[str, dict[str, Values]]
    """By job and side."""

    @classmethod
    def read(cls, path: Path) -> "Run":
        machine, *lines = map(json.loads, path.read_text().splitlines())
        jobs: dict[str, dict[str, Values]] = {name: {} for name in machine["jobs"]}
        for line in lines:
            jobs[line["job"]].setdefault(line["side"], {}).update(line)
        return cls(machine, jobs)
