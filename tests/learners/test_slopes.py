import numpy as np
import pytest

from parcelcast.learners.slopes import estimate_pooled_slopes

SERIES, DAYS = 20, 700


def slopes_of(inputs, targets):
    return estimate_pooled_slopes(inputs, targets, np.ones((SERIES, DAYS)))


def test_clear_slopes_are_those_of_least_squares_even_where_inputs_overlap():
    rng = np.random.default_rng(0)
    inputs = rng.normal(size=(SERIES, DAYS, 2)) @ [[1, 0.7], [0, 0.7]]
    targets = np.einsum("sdi,si->sd", inputs, rng.normal([0.3, 0], 0.1, (SERIES, 2))) + rng.normal(0, 0.02, DAYS)
    reference = [np.linalg.lstsq(own, target)[0] for own, target in zip(inputs, targets, strict=True)]
    assert slopes_of(inputs, targets) == pytest.approx(np.array(reference), abs=0.005)


def test_a_series_whose_input_never_moved_takes_the_shared_slope():
    inputs = np.random.default_rng(0).normal(size=(SERIES, DAYS, 1))
    inputs[0] = 0
    assert slopes_of(inputs, 0.2 * inputs[:, :, 0])[0] == pytest.approx(0.2, abs=0.002)


def test_chance_agreement_is_mostly_shrunk_away_even_if_every_series_shares_it():
    rng, kept, found = np.random.default_rng(0), 0, 0
    for _ in range(30):
        spells, errors = np.repeat(rng.normal(0, [[1], [0.05]], (2, DAYS // 7)), 7, axis=1)
        kept += np.mean(slopes_of(np.tile(spells, (SERIES, 1))[:, :, None], np.tile(errors, (SERIES, 1))) ** 2)
        found += (spells @ errors / (spells @ spells)) ** 2
    assert kept < 0.5 * found
