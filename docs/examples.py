"""Runs the Python in the manual's pages, and checks the output that they show.

A page's ``python`` blocks run in order, in one namespace. A ``text`` block right after one holds what it
prints, and an image after that holds what it draws. ``--write`` renews both.
"""

import argparse
import contextlib
import io
import re
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import jax
import matplotlib.pyplot as plt

import jaxcoint as jc

ROOT = Path(__file__).resolve().parents[1]
SKETCH = "<!-- not run -->\n"
"""Stands before a block that cannot run by itself."""
_EXAMPLE = re.compile(
    rf"(?<!{SKETCH})^```python\n(?P<code>(?s:.*?))^```\n"
    r"(?:\n```text\n(?P<output>(?s:.*?))^```\n)?"
    r"(?:\n!\[.*\]\((?P<figure>.*)\)\n)?",
    re.MULTILINE,
)
_DECIMAL = re.compile(r"(-?\d+\.\d+(?:e[-+]\d+)?)")
_ROUNDING = 0.01
"""Machines round differently, and that can move a draw across a statistic, or a weak estimate a little."""


def pages() -> list[Path]:
    return [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def _is_close(shown: str, printed: str) -> bool:
    last_digit = 0.0 if "e" in shown else 10.0 ** -len(shown.partition(".")[2])
    return abs(float(shown) - float(printed)) <= max(_ROUNDING * abs(float(shown)), 1.5 * last_digit)


def agree(shown: str, printed: str) -> bool:
    """The same words and whole numbers, and the same decimals but for rounding."""
    ours, theirs = _DECIMAL.split(shown), _DECIMAL.split(printed)
    same_words = [part.split() for part in ours[::2]] == [part.split() for part in theirs[::2]]
    return same_words and all(map(_is_close, ours[1::2], theirs[1::2]))


@contextlib.contextmanager
def _as_a_new_script() -> Iterator[None]:
    """With no figure open, in an empty folder, and with JAX's precision put back afterwards."""
    plt.close("all")
    had_float64 = jax.config.values["jax_enable_x64"]
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), warnings.catch_warnings():
        warnings.simplefilter("ignore", jc.FitWarning)  # a summary repeats them
        try:
            yield
        finally:
            jax.config.update("jax_enable_x64", had_float64)


def _printed(code: str, names: dict[str, object], page: Path) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(compile(code, str(page), "exec"), names)
    return "".join(f"{line.rstrip()}\n" for line in printed.getvalue().splitlines())


def run(page: Path, write: bool = False) -> list[str]:
    """The page's faults. With ``write``, its outputs and figures are renewed in place of being checked."""
    names: dict[str, object] = {}
    faults = []

    def renewed(example: re.Match[str]) -> str:
        printed = _printed(example["code"], names, page)
        if bool(plt.get_fignums()) != bool(example["figure"]):
            faults.append(f"A figure is shown or drawn, but not both, after:\n{example['code']}")
        elif write and example["figure"]:
            plt.savefig(page.parent / example["figure"], dpi=110)
        plt.close("all")
        if not write and not agree(example["output"] or "", printed):
            faults.append(f"It shows:\n{example['output']}\nbut prints:\n{printed}")
        output = f"\n```text\n{printed}```\n" if printed else ""
        image = example[0].rpartition("```\n")[2]
        return f"```python\n{example['code']}```\n{output}{image}"

    with _as_a_new_script():
        text = _EXAMPLE.sub(renewed, page.read_text(encoding="utf-8"))
    if write:
        page.write_text(text, encoding="utf-8")
    return faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pages", nargs="*", type=Path, help="all by default")
    parser.add_argument("--write", action="store_true", help="renew the outputs and the figures")
    arguments = parser.parse_args()
    plt.switch_backend("Agg")
    n_faults = 0
    for page in arguments.pages or pages():
        for fault in run(page.resolve(), arguments.write):
            print(f"{page}: {fault}\n")
            n_faults += 1
    return 1 if n_faults else 0


if __name__ == "__main__":
    sys.exit(main())
