"""Compiled programs on disk. Whatever happens to them, the answer stays right."""

import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxcoint as jc
from jaxcoint.cli import main
from jaxcoint.engine import progress
from jaxcoint.engine.compilation import disk, disk_key, executable, memory
from tests.oracles import star_f, walks

pytestmark = pytest.mark.usefixtures("own_cache_alone")
Y = walks(0, 60)
SCRIPT = """
import numpy as np, jaxcoint as jc
from jaxcoint.engine.compilation import executable
traced, trace = [], executable.trace
executable.trace = lambda recipe: traced.append(recipe) or trace(recipe)
x = np.random.default_rng(0).normal(size=(10, 60)).cumsum(1)
print({call}, len(traced))
"""
STAR = "jc.star_unit_root(x[0], n_boot=0).stat"


def process(cache, call=STAR, folder=None):
    return subprocess.Popen(
        [sys.executable, "-c", SCRIPT.format(call=call)],
        env=os.environ | {"JAXCOINT_CACHE": str(cache)},
        cwd=folder,
        stdout=subprocess.PIPE,
        text=True,
    )


def answer(started):
    """The statistic, and the number of programs that were traced."""
    return [float(word) for word in started.communicate(timeout=200)[0].split()]


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("JAXCOINT_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def traces(monkeypatch):
    """Calls a function with an empty memory, and counts the programs that it had to trace."""
    traced, trace = [], executable.trace
    monkeypatch.setattr(executable, "trace", lambda recipe: traced.append(recipe) or trace(recipe))

    def count(call=None):
        traced.clear()
        monkeypatch.setattr(executable, "_MEMORY", memory.Memory(lambda program: 0))
        if call is None:
            assert jc.star_unit_root(Y, n_boot=0).stat == pytest.approx(star_f(Y), rel=1e-10)
        else:
            call()
        return len(traced)

    return count


def test_racing_processes_both_answer_and_the_next_traces_nothing(cache):
    for racer in [process(cache), process(cache)]:
        assert answer(racer)[0] == pytest.approx(star_f(Y), rel=1e-10)
    assert [path.suffix for path in cache.iterdir()] == [".jaxcoint-program"]
    assert answer(process(cache)) == pytest.approx([star_f(Y), 0], rel=1e-10)


def test_a_changed_source_gets_its_own_program(cache, tmp_path):
    source = shutil.copytree(Path(jc.__file__).parent, tmp_path / "jaxcoint") / "core/unit_roots/star.py"
    assert answer(process(cache, folder=tmp_path)) == pytest.approx([star_f(Y), 1], rel=1e-10)
    source.write_text(source.read_text().replace("return (ssrs[kept - 1]", "return 2 * (ssrs[kept - 1]"))
    assert answer(process(cache, folder=tmp_path)) == pytest.approx([2 * star_f(Y), 1], rel=1e-10)


EDIT = """(
    {first},
    file := __import__("pathlib").Path("jaxcoint/core/unit_roots/star.py"),
    file.write_text(file.read_text().replace("return (ssrs[kept - 1]", "return 2 * (ssrs[kept - 1]")),
    {then},
)[-1]"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("first", "factor"), [("jc.core.star_f", 1), ("jc.settings", 2)], ids=["loaded before", "loaded after"]
)
def test_nothing_is_stored_once_the_files_differ_from_what_was_imported(first, factor, cache, tmp_path):
    shutil.copytree(Path(jc.__file__).parent, tmp_path / "jaxcoint")
    editing = process(cache, EDIT.format(first=first, then=STAR), tmp_path)
    assert answer(editing) == pytest.approx([factor * star_f(Y), 1], rel=1e-10)
    assert not cache.exists()
    assert answer(process(cache, folder=tmp_path)) == pytest.approx([2 * star_f(Y), 1], rel=1e-10)


def test_a_stored_program_finds_lapack_in_a_new_process(cache):
    first, second = (answer(process(cache, "jc.johansen(x.T, n_boot=0).trace[0]")) for _ in range(2))
    assert (first[1], second) == (1, [first[0], 0])


def test_a_torn_or_misplaced_entry_is_compiled_again(cache, traces):
    traces(lambda: jc.kpss(Y, n_boot=0))
    (other,) = cache.iterdir()
    assert (traces(), traces()) == (1, 0)
    (entry,) = set(cache.iterdir()) - {other}
    whole = entry.read_bytes()
    for damaged in (whole[: len(whole) // 2], whole[:-9] + bytes(9), other.read_bytes()):
        entry.write_bytes(damaged)
        assert (traces(), traces()) == (1, 0)


def test_an_entry_that_xla_will_not_load_is_compiled_again(cache, traces, monkeypatch):
    traces()
    monkeypatch.setattr(disk._serialiser(), "deserialize_and_load", lambda *_: 1 / 0)
    assert traces() == 1


@pytest.mark.skipif(sys.platform == "win32", reason="it has no permission bits")
def test_nothing_that_others_could_write_is_read(cache, traces, monkeypatch):
    traces()
    (entry,) = cache.iterdir()
    assert (cache.stat().st_mode & 0o777, entry.stat().st_mode & 0o777) == (0o700, 0o600)
    cache.chmod(0o777)
    written = entry.stat().st_mtime_ns
    assert traces() == 1
    assert entry.stat().st_mtime_ns == written
    cache.chmod(0o700)
    entry.chmod(0o660)
    assert traces() == 1
    monkeypatch.setattr(os, "geteuid", lambda: entry.stat().st_uid + 1)
    assert traces() == 1


def test_a_home_that_cannot_be_written_costs_only_time(tmp_path, traces, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.delenv("JAXCOINT_CACHE")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    assert traces() == 1


def test_another_processor_or_compiler_flag_has_another_key(monkeypatch):
    def name():
        return disk.Entry.of(("key",), jax.devices()[0]).path.name

    names = {name(), name()}
    monkeypatch.setenv("XLA_FLAGS", "--xla_cpu_enable_fast_math=true")
    names.add(name())
    monkeypatch.setattr(disk_key, "_processor", lambda: "flags: sse2")
    names.add(name())
    monkeypatch.setattr(jax, "__version__", "another")
    assert len(names | {name()}) == 4


def test_the_least_used_entries_go_and_other_files_stay(cache, traces, monkeypatch):
    cache.mkdir(0o700)
    for age, name in enumerate(
        ["new.jaxcoint-program", "old.jaxcoint-program", "mine.csv", "a.jaxcoint-partial"]
    ):
        (cache / name).write_bytes(bytes(10**6))
        os.utime(cache / name, (1000 - age,) * 2)
    monkeypatch.setattr(disk, "MOST_BYTES", 2 * 10**6)
    traces()
    assert sorted(path.name for path in cache.iterdir() if len(path.stem) < 9) == [
        "mine.csv",
        "new.jaxcoint-program",
    ]


def test_nothing_is_stored_while_jax_has_a_cache_of_its_own(cache, tmp_path, monkeypatch):
    monkeypatch.setenv("JAX_COMPILATION_CACHE_DIR", str(tmp_path / "jax"))
    assert answer(process(cache)) == pytest.approx([star_f(Y), 1], rel=1e-10)
    assert not cache.exists()


def test_the_program_of_a_users_function_is_not_stored(cache):
    secret = np.arange(60.0)
    jc.monte_carlo(lambda key: secret * jax.random.uniform(key), 2)
    with jc.settings(checks="deferred"):  # their program holds no model, and is stored
        jc.ncls(Y, 50 + walks(1, 60), transform=lambda x: x + secret, fully_modified=False, bandwidth=0)
    assert not cache.exists()


def test_settings_and_the_environment_move_it_or_turn_it_off(cache, tmp_path, traces, monkeypatch):
    before = dict(jax.config.values)
    with jc.settings(cache=False):
        traces()
    traces(lambda: main(["star-unit-root", "us_money", "-c", "r", "--n-boot", "0", "--no-cache"]))
    assert not cache.exists()
    traces(lambda: main(["star-unit-root", "us_money", "-c", "r", "--n-boot", "0"]))
    assert len(list(cache.iterdir())) == 1
    assert jax.config.values == before
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    for value, expected in {"0": None, "off": None, "": None, "1": tmp_path / "jaxcoint"}.items():
        monkeypatch.setenv("JAXCOINT_CACHE", value)
        assert disk.folder() == expected
        with jc.settings(cache=tmp_path / "moved"):
            assert disk.folder() == tmp_path / "moved"
    with pytest.raises(jc.InputError, match="cache=3"), jc.settings(cache=3):
        pass


def test_a_calls_programs_compile_at_the_same_time(traces, monkeypatch):
    both, compile_one = threading.Barrier(2), executable._compile
    waited = threading.local()

    def together(*arguments):
        if not vars(waited).setdefault("done", False):
            waited.done = True
            both.wait(60)
        return compile_one(*arguments)

    monkeypatch.setattr(executable, "_compile", together)
    with jc.settings(cache=False):
        assert traces(lambda: jc.kpss(Y, n_boot=5)) == 2  # too few to reject, which a third would check


def test_a_long_compilation_shows_a_passing_line_where_someone_watches(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_SECONDS_OF_SILENT_COMPILING", 0)
    assert_allclose(jc.monte_carlo(lambda key: 0.25, 1), 0.25)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    jc.monte_carlo(lambda key: 0.75, 1)
    _, line, erased, rest = capsys.readouterr().err.split("\r")
    assert ("compiling" in line, erased, rest) == (True, " " * len(line), "")
    jc.monte_carlo(lambda key: 0.75, 1)
    assert capsys.readouterr().err == ""
