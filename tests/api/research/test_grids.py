import pickle
import tracemalloc

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import jaxcoint as jc


def shifted(key, mean, sd=1.0, n=25):
    return mean + sd * jax.random.normal(key, (n,))


def z_test(samples):
    return stats.norm.sf(samples.sum(1) / np.sqrt(samples.shape[1]))


def test_a_grid_of_twenty_designs_compiles_once_and_shares_its_random_numbers(needed):
    means, sds = [0, 1, 2, 3, 4], [0.5, 1, 1.5, 2]
    found = jc.monte_carlo(
        lambda key, **design: shifted(key, n=7, **design), 50, over={"mean": means, "sd": sds}
    )
    assert len(needed) == 1
    noise = jc.monte_carlo(lambda key: jax.random.normal(key, (7,)), 50)
    assert_allclose(found, np.reshape(means, (5, 1, 1, 1)) + np.reshape(sds, (4, 1, 1)) * noise, atol=1e-14)


def test_only_shapes_and_words_compile_again(needed):
    def experiment(key, n, mean, errors):
        return {"y": mean + jc.simulate.shocks(key, (n,), errors=errors), "n": n}

    found = jc.monte_carlo(experiment, 9, over={"n": [3, 5], "mean": range(3), "errors": ["normal", "chi2"]})
    assert len(needed) == 4
    assert found["y"].shape == (2, 3, 2, 9, 5)
    assert_array_equal(found["n"][:, 0, 0, 0], [3, 5])
    assert np.isnan(found["y"][0, ..., 3:]).all()
    assert_allclose(
        found["y"][0, 2, 1, :, :3], jc.monte_carlo(lambda key: experiment(key, 3, 2, "chi2"), 9)["y"]
    )


def test_a_checkpoint_belongs_to_its_grid(tmp_path):
    over = {"mean": [0.0, 1.0], "n": [2, 3]}
    first, again = (jc.monte_carlo(shifted, 9, over=over, checkpoint=tmp_path) for _ in range(2))
    assert_array_equal(again, first)
    with pytest.raises(jc.CheckpointError, match="different over"):
        jc.monte_carlo(shifted, 9, over=over | {"mean": [0.0, 2.0]}, checkpoint=tmp_path)


@pytest.mark.parametrize("over", [[0, 1], {"mean": 1.0}, {"mean": "ab"}, {"mean": []}, {0: [1]}])
def test_a_bad_grid_is_refused(over):
    with pytest.raises(jc.InputError, match="over"):
        jc.monte_carlo(shifted, 9, over=over)


def test_an_experiments_own_error_is_not_hidden():
    with pytest.raises(TypeError, match="'men'"):
        jc.monte_carlo(shifted, 9, over={"men": [0.0, 1.0]})


def test_power_is_the_textbooks():
    means = np.array([0.0, 0.2, 0.5])
    study = jc.power_study(z_test, shifted, 3000, over={"mean": means}, level=0.1)
    exact = stats.norm.sf(stats.norm.isf(0.1) - 5 * means)
    assert (abs(study.rates - exact) < 3.3 * np.sqrt(exact * (1 - exact) / 3000)).all()
    assert_allclose(study.std_errors, np.sqrt(study.rates * (1 - study.rates) / 3000))
    whole = jc.monte_carlo(shifted, 3000, over={"mean": means})
    assert_allclose(study.rates, [np.mean(z_test(samples) <= 0.1) for samples in whole])


def test_flags_and_failures_are_counted_and_shown():
    def pair(key, noise):
        x = jc.simulate.star_null(key, 60)
        return x + noise * jc.simulate.star_null(jax.random.fold_in(key, 1), 60, delta=-0.9), x

    def half_fail(y, x):
        return np.resize([0.01, np.nan], len(y))

    tests = {"EG": lambda y, x: jc.engle_granger(y, x, n_boot=199), "half": half_fail}
    with pytest.warns(jc.FitWarning, match="gave no p-value") as caught:
        study = jc.power_study(tests, pair, 60, over={"noise": [1.0]})  # as many samples as rows
    assert len(caught) == 1
    y, x = jc.monte_carlo(lambda key: pair(key, 1.0), 60)
    direct = tests["EG"](y, x[..., None])
    assert study.rates.iloc[0].tolist() == [np.mean(direct.pvalue <= 0.05), 1.0]
    assert study.flagged.iloc[0].tolist() == [np.mean(direct.status != "ok"), 0.0]
    assert study.failed.iloc[0].tolist() == [0.0, 0.5]
    assert "noise=1" in study.summary().as_latex()
    assert repr(pickle.loads(pickle.dumps(study))) == study.summary()


def test_the_plot_has_a_line_for_each_test_and_design():
    tests = {"z": z_test, "never": lambda samples: np.ones(len(samples))}
    study = jc.power_study(tests, shifted, 200, over={"mean": [0.5, 0.0], "sd": [1, 2]})
    ax = jc.plots.power(study)
    names = [text.get_text().strip() for text in ax.get_legend().get_texts()]
    assert names == ["z, sd=1", "never, sd=1", "z, sd=2", "never, sd=2"]
    assert_allclose(ax.lines[1].get_ydata(), study.rates.z.xs(1, level="sd").sort_index())
    with pytest.raises(jc.InputError, match="over a grid"):
        jc.plots.power(jc.power_study(z_test, lambda key: shifted(key, 0.0), 9))


def test_memory_does_not_grow_with_the_samples():
    def peak(count):
        tracemalloc.start()
        jc.power_study(z_test, lambda key: shifted(key, 0.0, n=500), count)
        bytes_used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return bytes_used

    peak(3072)
    assert peak(30_720) < 1.5 * peak(3072)


@pytest.mark.parametrize(
    ("test", "cause"),
    [
        ("adf", "must be a function"),
        (lambda samples: samples, "one p-value for each"),
        (lambda samples: samples.sum(1), "between 0 and 1"),
        (lambda samples: object(), "result or p-values"),
    ],
)
def test_what_is_no_test_is_explained(test, cause):
    with pytest.raises(jc.InputError, match=cause):
        jc.power_study(test, shifted, 20, over={"mean": [0.0]})
