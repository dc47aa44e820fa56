"""A fused CPU program gives what the plain function gives."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import erfinv, expit

import jaxcoint as jc
from jaxcoint.engine import Job, run
from jaxcoint.engine.compilation import executable
from jaxcoint.engine.fusion import special, stages, substitutes
from jaxcoint.work import Work

pytestmark = [pytest.mark.usefixtures("x64"), pytest.mark.newest]
RNG = np.random.default_rng(0)


def test_the_special_functions_agree_to_rounding():
    tails = 1 - 2.0 ** -np.arange(1, 54)
    points = np.r_[np.linspace(-1, 1, 2001), tails, -tails, 1e-300, 1.5, np.nan]
    assert_allclose(jax.jit(special.erf_inv)(points), erfinv(points), rtol=2e-15)
    points = np.r_[np.linspace(-700, 700, 4001), RNG.normal(size=999), -1e300, 1e300, -np.inf, np.inf, np.nan]
    assert_allclose(jax.jit(special.logistic)(points), expit(points), rtol=2e-15, atol=1e-307)


@pytest.mark.parametrize("width", [32, 64])
def test_the_random_bits_are_those_of_jax(width):
    keys = jax.random.split(jax.random.key(2**40 + 7), 3)
    expected = jax.vmap(lambda key: jax.random.bits(key, (5, 7), f"uint{width}"))(keys)
    assert_array_equal(
        jax.jit(lambda keys: special.random_bits(keys, bit_width=width, shape=(5, 7)))(keys), expected
    )


def test_bits_that_would_be_odd_floats_pass_through_a_kernel_unchanged():
    def words(_shared, _member, key):
        return jax.random.bits(key, (1001,), jnp.uint64)

    found = run(Job(words, None, draws=256, work=Work.REGRESSION))[0]
    keys = jax.vmap(jax.random.fold_in, (None, 0))(jax.random.key(0), np.arange(256))
    assert_array_equal(found, jax.vmap(words, (None, None, 0))(None, None, keys))
    as_floats = found.view(np.float32)
    assert np.isnan(as_floats).sum() > 1000
    assert (abs(as_floats) < np.finfo(np.float32).tiny).sum() > 1000


@pytest.mark.parametrize(
    "formula",
    ["at,bt->ab", "ab,bt->at", "ta,ab->tb", "ab,bc->ac", "t,t->", "cat,cbt->cab", "tab,bca->tc", "t,a->ta"],
)
def test_any_product_can_be_substituted(formula):
    sizes = {"a": 2, "b": 3, "c": 4, "t": 40}
    operands = [RNG.normal(size=[sizes[axis] for axis in axes]) for axes in formula.split("->")[0].split(",")]
    traced = jax.make_jaxpr(lambda *both: jnp.einsum(formula, *both))(*operands)
    replaced = substitutes.with_substitutes(traced)
    assert replaced is not traced
    (found,) = jax.jit(jax.extend.core.jaxpr_as_fun(replaced))(*operands)
    assert_allclose(found, np.einsum(formula, *operands), atol=1e-13)


@pytest.mark.parametrize(
    "function",
    [
        lambda x: lax.pad(x, 7.0, [(1, 0, 0), (3, -2, 0)]),
        lambda x: lax.pad(x, 7.0, [(0, 0, 0), (-4, 5, 0)]),
        lambda x: jnp.concatenate([x, 2 * x[:1]]),
        lambda x: lax.cumsum(x, 1, reverse=True),
        lambda x: lax.cumsum(x.reshape(3, 6, 10), 1),
        lambda x: lax.cumsum(jnp.tile(x, (3, 10)) * np.arange(9)[:, None] / 100, 1, reverse=True),
    ],
)
def test_copies_and_running_sums_can_be_substituted(function):
    values = RNG.normal(size=(3, 60))
    traced = jax.make_jaxpr(function)(values)
    replaced = substitutes.with_substitutes(traced)
    assert replaced is not traced
    (found,) = jax.jit(jax.extend.core.jaxpr_as_fun(replaced))(values)
    assert_allclose(found, function(values), atol=1e-13)


def scored(grid, _member, key):
    return jnp.max(grid @ jax.random.normal(key, (200,)))


def test_a_large_shared_matrix_meets_all_draws_in_one_product(texts, kernels):
    grid = RNG.normal(size=(300, 200))
    found = run(Job(scored, grid, draws=128, work=Work.SHARED_GRID))[0]
    keys = jax.vmap(jax.random.fold_in, (None, 0))(jax.random.key(0), np.arange(128))
    assert_allclose(found, jax.vmap(scored, (None, None, 0))(grid, None, keys), rtol=1e-12)
    assert texts[0].count("xla_cpu_small_call") >= len(kernels) == 2  # before the product, and after it


def with_a_costly_branch(_shared, _member, key):
    lags = jax.random.normal(key, (12, 5000))
    return lax.cond(lags[0, 0] > 1, lambda: jnp.sum((lags @ lags.T) ** 2), lambda: lags[0, 1])


def test_a_long_sample_stays_in_one_kernel_which_can_skip_a_branch(texts, kernels):
    found = run(Job(with_a_costly_branch, None, draws=128, rows=5000, work=Work.REGRESSION))[0]
    keys = jax.vmap(jax.random.fold_in, (None, 0))(jax.random.key(0), np.arange(128))
    assert_allclose(found, jax.vmap(with_a_costly_branch, (None, None, 0))(None, None, keys), rtol=1e-10)
    assert texts[0].count("xla_cpu_small_call") >= len(kernels) == 1


def varied(shared, member, key):
    """With stages that no kernel can hold, and with arguments that are empty, constant or idle."""
    noise = jax.random.normal(key, (40,))
    steps = lax.while_loop(lambda count: count < 5 * abs(noise[0]), lambda count: count + 1, 0)
    spectrum = abs(jnp.fft.rfft(jnp.cumsum(noise) * jnp.exp(shared["rate"])))
    return {
        "steps": steps + 0 * shared["idle"] + jnp.arange(3) ** 2 + jnp.zeros(3, int),
        "sorted": jnp.sort(spectrum.at[2].set(member))[:3] + shared["empty"].sum(),
        "empty": shared["empty"] * noise[1],
        "shared": 2 * shared["rate"],
        "literal": 1.5,
    }


VARIED = {"rate": np.float64(0.1), "idle": np.int64(4), "empty": np.zeros(0)}


@pytest.fixture
def texts(monkeypatch):
    found, trace = [], executable.trace

    def recorded(recipe):
        outline, traced = trace(recipe)
        found.append(traced.lower().as_text())
        return outline, traced

    monkeypatch.setattr(executable, "trace", recorded)
    return found


@pytest.fixture
def kernels(monkeypatch):
    """One for each stage. On the newest jax, the text of a program also marks the loops inside them."""
    made, make = [], stages.as_one_kernel
    monkeypatch.setattr(stages, "as_one_kernel", lambda *given: made.append(1) or make(*given))
    return made


def assert_plain(job):
    found = run(job)
    keys = jax.vmap(jax.random.fold_in, (None, 0))(jax.random.key(0), np.arange(job.draws))
    for position, member in enumerate(job.members):
        expected = jax.jit(jax.vmap(varied, (None, None, 0)))(VARIED, member, keys)
        for name, values in expected.items():
            assert_allclose(found[name][position], values, rtol=1e-11, err_msg=name)


@pytest.mark.parametrize("work", [Work.FIT, Work.SIGN_FLIPS])
def test_a_fused_job_gives_the_plain_results(work, texts):
    assert_plain(Job(varied, VARIED, np.array([0.5, 9.0]), draws=4100, work=work))
    assert len(texts) == 1
    assert "xla_cpu_small_call" in texts[0]


def test_a_job_runs_unfused_if_xla_refuses_its_kernels(monkeypatch):
    compile_it, refused = executable._compile, []

    def choosy(lowered, options):
        if "xla_cpu_small_call" in lowered.as_text():
            refused.append(lowered)
            raise jax.errors.JaxRuntimeError("UNIMPLEMENTED: no such kernel")
        return compile_it(lowered, options)

    monkeypatch.setattr(executable, "_compile", choosy)
    assert_plain(Job(varied, VARIED, np.array([0.5]), draws=50, work=Work.REGRESSION))
    assert refused


def test_a_batch_of_fits_is_fused_whole_and_equals_single_fits(texts, kernels):
    y, x = jc.monte_carlo(lambda key: jc.simulate.smooth_transition(key, 100), 70)
    kernels.clear()
    with jc.settings(cache=False):
        batch = jc.smooth_transition(y, x, method="nls", bandwidth=0, prewhiten=0)
    # Only the sorts of the search stand between its kernels.
    assert 1 <= len(kernels) <= min(3, texts[-1].count("xla_cpu_small_call"))
    singles = [jc.smooth_transition(y[i], x[i], method="nls", bandwidth=0, prewhiten=0) for i in range(70)]
    assert_allclose(batch.ssr, [fit.ssr for fit in singles], rtol=1e-9)
    assert batch.status.tolist() == [fit.status for fit in singles]


def test_a_monte_carlo_of_fits_is_fused_and_compiles_once(texts):
    def experiment(key):
        y, x = jax.random.normal(key, (2, 30))
        return jc.core.fit_nls(lambda p, x: jnp.exp(p["a"] * x), y / 9 + jnp.exp(x), x, {"a": 0.5}).params[
            "a"
        ]

    first = jc.monte_carlo(experiment, 40)
    assert_array_equal(jc.monte_carlo(experiment, 40), first)
    assert ["xla_cpu_small_call" in text for text in texts] == [True]
    assert_allclose(first, jc.monte_carlo(experiment, 40, chunk_size=8), rtol=1e-9)
