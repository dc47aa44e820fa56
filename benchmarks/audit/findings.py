"""How often a method is wrong and ``ok``, and where it does worst."""

import itertools
import zlib
from collections.abc import Collection

import numpy as np
import pandas as pd

from .cases import CASES
from .designs import Designs

SAMPLES_TO_CONFIRM = 1000
_FEWEST_WITH_A_PAIR = 20


def outcomes(
    name: str,
    seed: int,
    count: int,
    plain: bool = False,
    required: Collection[str] = (),
    absent: Collection[str] = (),
) -> pd.DataFrame:
    """A row for each sample: its traits, its status, and whether it is ``wrong`` and ``ok``."""
    case = CASES[name]
    random = np.random.default_rng([seed, zlib.crc32(repr((name, plain, sorted(required))).encode())])
    possible = set(case.traits) - {*absent, *(case.never_plain if plain else ())}
    designs = Designs(random, count, possible, required, plain)
    found = designs.traits.join(case.outcomes(designs))
    return found.assign(wrong=(found.rejects != plain) & (found.status == "ok"))


def worst_pairs(found: pd.DataFrame, traits: Collection[str]) -> list[tuple[str, str]]:
    """From the worst down, by how many standard errors their share of wrong results exceeds 5%."""
    excess = {}
    for pair in itertools.combinations(traits, 2):
        wrong = found.wrong[found[list(pair)].all(axis=1)]
        if len(wrong) >= _FEWEST_WITH_A_PAIR:
            excess[pair] = (wrong.mean() - 0.05) * len(wrong) ** 0.5
    return sorted(excess, key=lambda pair: -excess[pair])


def audit(name: str, seed: int, count: int | None = None, n_pairs: int = 2) -> dict[str, float | str]:
    """In percent. The ``n_pairs`` worst pairs of traits are tried again on new samples."""
    count = count or CASES[name].count
    null, plain = outcomes(name, seed, count), outcomes(name, seed, count // 2, plain=True)
    found: dict[str, float | str] = {
        "rejects": 100 * null.rejects.mean(),
        "and ok": 100 * null.wrong.mean(),
        "flagged": 100 * (null.status != "ok").mean(),
    }
    confirmed = {
        pair: 100 * outcomes(name, seed, SAMPLES_TO_CONFIRM, required=pair).wrong.mean()
        for pair in worst_pairs(null, CASES[name].traits)[:n_pairs]
    }
    if confirmed:
        worst = max(confirmed, key=lambda pair: confirmed[pair])
        found |= {"worst pair": ", ".join(worst), "there": confirmed[worst]}
    return found | {"power": 100 * plain.rejects.mean(), "missed and ok": 100 * plain.wrong.mean()}
