"""Counts the kernel launches and the memory traffic in the text of a compiled program."""

import math
import re
from typing import NamedTuple

_FREE = {"parameter", "constant", "tuple", "get-tuple-element", "bitcast", "after-all", "add-dependency"}
_INSTRUCTION = re.compile(r"^\s*(?:ROOT )?%([\w.\-]+) = (.*?) ([\w\-]+)\((.*)$")
ASSUMED_TRIPS = 20
"""For a loop that ends when all lanes have converged."""


class Cost(NamedTuple):
    launches: int = 0
    moved: int = 0
    """Bytes, if each launch reads its operands and writes its results once."""
    open_loops: int = 0

    def plus(self, other: "Cost", times: int = 1) -> "Cost":
        return Cost(
            self.launches + times * other.launches,
            self.moved + times * other.moved,
            self.open_loops + other.open_loops,
        )


def _bytes(shape: str) -> int:
    return sum(
        max(int(bits or 8) // 8, 1) * math.prod(int(size) for size in sizes.split(",") if size)
        for bits, sizes in re.findall(r"[a-z]+(\d*)\[([\d,]*)\]", shape)
    )


def cost_of(text: str) -> Cost:
    """A call of a library counts as one launch, and of a branch's sides the dearer one counts."""
    found = re.finditer(r"^(ENTRY )?%([\w.\-]+) \(.*?^}", text, re.S | re.M)
    bodies = {"ENTRY" if match[1] else match[2]: match[0] for match in found}

    def of(name: str) -> Cost:
        total, sizes = Cost(), {}
        for match in filter(None, map(_INSTRUCTION.match, bodies[name].splitlines()[1:])):
            result, shape, operation, rest = match.groups()
            sizes[result] = _bytes(shape)
            called = [name for name in re.findall(r"%([\w.\-]+)", rest) if name in bodies]
            if operation == "while":
                known = re.search(r'"known_trip_count":\{"n":"(\d+)"', rest)
                total = total.plus(
                    of(re.findall(r"body=%([\w.\-]+)", rest)[0]), int(known[1]) if known else ASSUMED_TRIPS
                )
                if not known:
                    test = of(re.findall(r"condition=%([\w.\-]+)", rest)[0])
                    total = total.plus(test._replace(open_loops=1), ASSUMED_TRIPS)
            elif operation in ("call", "conditional"):
                total = total.plus(max(map(of, called)))
            elif operation not in _FREE and not operation.endswith("-done"):
                operands = re.findall(r"%([\w.\-]+)", rest.partition(")")[0])
                total = total.plus(Cost(1, sizes[result] + sum(sizes.get(name, 0) for name in operands)))
        return total

    return of("ENTRY")
