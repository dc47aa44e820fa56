"""Counts the kernel launches, the memory traffic and the calls of libraries in a compiled program's text."""

import collections
import math
import re
from typing import NamedTuple

_FREE = {"parameter", "constant", "tuple", "get-tuple-element", "bitcast", "after-all", "add-dependency"}
_SLICES = {"slice", "dynamic-slice", "gather"}
_INSTRUCTION = re.compile(r"^\s*(?:ROOT )?%([\w.\-]+) = (.*?) ([\w\-]+)\((.*)$")
_NAME = re.compile(r"%([\w.\-]+)")
_ARRAY = re.compile(r"[a-z]+(\d*)\[([\d,]*)\]")
ASSUMED_TRIPS = 20
"""For a loop that ends when all lanes have converged."""


class LibraryCall(NamedTuple):
    routine: str
    rows: int
    """The longest side of its matrices."""


class Cost(NamedTuple):
    launches: int = 0
    moved: float = 0
    """Bytes, if each launch reads what it uses and writes what it changes, once."""
    open_loops: int = 0
    library_calls: frozenset[LibraryCall] = frozenset()

    def plus(self, other: "Cost", times: int = 1) -> "Cost":
        return Cost(
            self.launches + times * other.launches,
            self.moved + times * other.moved,
            self.open_loops + other.open_loops,
            self.library_calls | other.library_calls,
        )


class Instruction(NamedTuple):
    name: str
    shape: str
    operation: str
    rest: str
    """Its operands, and then its attributes."""

    @property
    def operands(self) -> list[str]:
        return _NAME.findall(self.rest.partition(")")[0])

    @property
    def size(self) -> int:
        return sum(
            max(int(bits or 8) // 8, 1) * math.prod(int(size) for size in sizes.split(",") if size)
            for bits, sizes in _ARRAY.findall(self.shape)
        )

    def called(self, role: str) -> str:
        return re.findall(rf"{role}=%([\w.\-]+)", self.rest)[0]


Body = dict[str, Instruction]
"""In order, so that the last is the result."""


def bodies_of(text: str) -> dict[str, Body]:
    bodies = {}
    for match in re.finditer(r"^(ENTRY )?%([\w.\-]+) \(.*?^}", text, re.S | re.M):
        lines = filter(None, map(_INSTRUCTION.match, match[0].splitlines()[1:]))
        bodies["ENTRY" if match[1] else match[2]] = {line[1]: Instruction(*line.groups()) for line in lines}
    return bodies


def _moved(steps: list[Instruction], body: Body) -> float:
    """By one kernel of these steps. It reads only the slices that it uses, and updates a slice in place."""
    shares_read = collections.defaultdict[str, float](float)
    results, written = [steps[-1]], 0
    while results:
        result = results.pop()
        if result.operation in ("tuple", "bitcast"):
            results += [body[name] for name in result.operands]
            continue
        if result.operation == "dynamic-update-slice":
            result = body[result.operands[1]]
        written += result.size
        shares_read[result.name] = 1.0
    for step in reversed(steps):
        share = min(shares_read[step.name], 1.0)
        for position, name in enumerate(step.operands):
            is_sliced = step.operation in _SLICES and position == 0
            shares_read[name] += share * (step.size / max(body[name].size, 1) if is_sliced else 1.0)
    made_here = {step.name for step in steps if step.operation != "parameter"}
    read = (min(share, 1.0) * body[name].size for name, share in shares_read.items() if name not in made_here)
    return written + sum(read)


def _library_call(step: Instruction, body: Body) -> LibraryCall:
    sides = [
        int(side)
        for name in step.operands
        for _, sizes in _ARRAY.findall(body[name].shape)
        for side in filter(None, sizes.split(",")[-2:])
    ]
    return LibraryCall(re.findall(r'custom_call_target="(.*?)"', step.rest)[0], max(sides, default=0))


def launch_of(step: Instruction, body: Body, bodies: dict[str, Body]) -> Cost:
    """A call of a library counts as one launch, though it may be several."""
    if step.operation == "fusion":
        fused = bodies[step.called("calls")]
        return Cost(1, _moved(list(fused.values()), fused))
    calls = [_library_call(step, body)] if step.operation == "custom-call" else []
    return Cost(1, _moved([step], body), library_calls=frozenset(calls))


def cost_of(text: str) -> Cost:
    """Of a branch's sides, the dearer one counts."""
    bodies = bodies_of(text)

    def of_loop(step: Instruction) -> Cost:
        known = re.search(r'"known_trip_count":\{"n":"(\d+)"', step.rest)
        if known:
            return Cost().plus(of(step.called("body")), int(known[1]))
        trip = of(step.called("body")).plus(of(step.called("condition")))
        return Cost(open_loops=1).plus(trip, ASSUMED_TRIPS)

    def of(name: str) -> Cost:
        total = Cost()
        for step in bodies[name].values():
            if step.operation == "while":
                total = total.plus(of_loop(step))
            elif step.operation in ("call", "conditional"):
                total = total.plus(max(of(side) for side in _NAME.findall(step.rest) if side in bodies))
            elif step.operation not in _FREE and not step.operation.endswith("-done"):
                total = total.plus(launch_of(step, bodies[name], bodies))
        return total

    return of("ENTRY")
