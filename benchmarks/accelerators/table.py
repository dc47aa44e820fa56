"""Writes the manual's tables from the runs that are stored in ``benchmarks/results``."""

from pathlib import Path

import pandas as pd

from jaxcoint.engine.compilation.gpu import OPTIONS

from ..common import markdown, write_between_marks
from ..speed.chart import shown
from ..stored import RESULTS
from .jobs import JOBS, ON_CORES, ON_THE_GPU
from .log import ACCELERATOR, CPU, Run, Values

NO_RUN = "**No run on a GPU is stored yet**, so this page gives no time."


def _figure(values: Values, name: str) -> str:
    value = values.get(name)
    return "" if value is None else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _answer(values: Values) -> str:
    """With whatever cut the side short."""
    words = [] if "equal" not in values else ["the same" if values["equal"] else "DIFFERS"]
    if "failed" in values:
        words.append(f"FAILED in the {values['stage']}")
    elif "out_of_time" in values:
        words.append("out of time")
    return ", ".join(words)


def _many(values: Values, run: Run) -> str:
    """It names the draws, if there was time for only a part."""
    wanted = run.machine["many_draws"]
    made = values.get("many_draws", wanted)
    return _figure(values, "warm_many") + ("" if made == wanted else f" for {made:,}")


def _gain(ours: Values, theirs: Values) -> str:
    if "warm_many" not in ours or "warm_many" not in theirs:
        return ""
    return shown(theirs["warm_many"] / theirs["many_draws"] / (ours["warm_many"] / ours["many_draws"]))


def _rows(run: Run, name: str) -> list[dict[str, str]]:
    """One for each side, with the accelerator's first."""
    sides = run.jobs[name]
    labels = {ACCELERATOR: "its shape" if run.machine["rehearsal"] else "GPU"}
    labels |= {options: options for options in OPTIONS}
    labels |= {CPU: f"{run.machine['cores']} cores", ON_CORES: "Numba", ON_THE_GPU: "Numba CUDA"}
    return [
        {
            "Job": name,
            "On": label,
            "Answer": _answer(sides[side]),
            "First call": _figure(sides[side], "first_call"),
            "From the cache": _figure(sides[side], "from_cache"),
            f"{run.machine['draws']:,} draws": _figure(sides[side], "warm"),
            f"{run.machine['many_draws']:,} draws": _many(sides[side], run),
            "Times the cores' speed": _gain(sides[side], sides.get(CPU, {})),
            "Peak MB": _figure(sides[side], "device_mb") or _figure(sides[side], "host_mb"),
        }
        for side, label in labels.items()
        if side in sides
    ]


def _other_methods(run: Run) -> list[str]:
    names = [name for name in run.jobs if name in JOBS and not JOBS[name].is_timed]
    answers = {name: _answer(run.jobs[name].get(ACCELERATOR, {})) for name in names}
    wrong = [f"`{name}`" for name, answer in answers.items() if "DIFFERS" in answer or "FAILED" in answer]
    same = list(answers.values()).count("the same")
    if not same + len(wrong):
        return []
    return [
        f"Of {len(names)} further calls on simulated data, {same + len(wrong)} ran in the time allowed, and "
        f"{same} gave the CPU's answer." + (f" These did not: {'; '.join(wrong)}." if wrong else "")
    ]


def text(run: Run) -> str:
    timed = [name for name in run.jobs if name not in JOBS or JOBS[name].is_timed]
    table = pd.DataFrame([row for name in timed for row in _rows(run, name)])
    tables = []
    if not table.empty:
        table["Job"] = table.Job.where(~table.Job.duplicated(), "")
        tables = [markdown(table.loc[:, (table != "").any()])]
    if missed := [name for name in timed if not run.jobs[name]]:
        tables.append(f"There was no time for: {'; '.join(missed)}.")
    machine = (
        "{device} and {cores} cores, on {date}. Python {python}, jax {jax} and jaxcoint {jaxcoint}, "
        'whose compiler options were "{options}". Times are in seconds.'
    )
    return "\n\n".join([*tables, *_other_methods(run), machine.format(**run.machine)])


def faults(run: Run) -> str:
    """A line for each failure, and for each answer that differs."""
    return "".join(
        f"{name}, {side}: {values[kind]}\n"
        for name, sides in run.jobs.items()
        for side, values in sides.items()
        for kind in ("failed", "difference")
        if kind in values
    )


def of_stored_runs(folder: Path = RESULTS) -> str:
    return "\n\n".join(text(Run.read(path)) for path in sorted(folder.glob("gpu*.jsonl"))) or NO_RUN


if __name__ == "__main__":
    write_between_marks("gpu.md", "gpu", of_stored_runs())
