"""The recurrent network, and its training with early stopping."""

from dataclasses import replace

import numpy as np
import pytest
import torch

from parcelcast.learners import early_stopping
from parcelcast.learners.early_stopping import EarlyStopping, Sequences
from parcelcast.learners.recurrent import Recurrent
from parcelcast.learners.stacked import Training

both_cells = pytest.mark.parametrize("cell", ["lstm", "gru"])


def sequences(seed, rows=120):
    inputs = np.random.default_rng(seed).random((rows, 4, 2))
    return Sequences(inputs, 0.8 * inputs[:, -2, 0], np.arange(rows) >= 0.75 * rows, (0, seed))


def network(cell, epochs=5):
    return EarlyStopping(Recurrent(cell, (8, 8, 1), (0.1, 0.1)), Training(epochs, 30, 0.02))


@both_cells
def test_the_layers_equal_torchs_own(cell):
    rng, steps = np.random.default_rng(0), torch.Tensor(sequences(0).inputs).transpose(0, 1)
    weights = []
    for shape in ((2, 8), (8, 8), (8, 1)):
        parts = [
            (part + rng.normal(0, 0.3, part.shape)).astype(np.float32)
            for part in Recurrent(cell, shape[1:]).initial_weights(shape[0], rng)
        ]
        layer = getattr(torch.nn, cell.upper())(*shape)
        names = ("weight_ih_l0", "bias_ih_l0", "weight_hh_l0", "bias_hh_l0")
        layer.load_state_dict(
            {name: torch.tensor(part).view_as(getattr(layer, name)) for name, part in zip(names, parts, strict=True)}
        )
        steps, weights = layer(steps)[0], weights + parts
    (outputs,) = network(cell).predict([weights], [sequences(0).inputs])
    np.testing.assert_allclose(outputs, steps[-1, :, 0].detach(), atol=1e-5)


@both_cells
def test_every_network_learns_through_its_one_unit_last_layer(cell):
    problems = [sequences(seed) for seed in range(6)]
    for problem, trained in zip(problems, network(cell, epochs=60).fit(problems), strict=True):
        assert trained.has_learnt
        assert trained.validation_error < 0.6 * problem.targets.std()


def test_a_network_that_cannot_learn_is_restarted_and_then_reported(monkeypatch):
    attempts, fit = [], EarlyStopping._fit
    monkeypatch.setattr(EarlyStopping, "_fit", lambda *args, attempt: attempts.append(attempt) or fit(*args, attempt))
    beyond_its_bounds = replace(sequences(0), targets=sequences(0).targets + 5)
    assert not network("gru").fit([beyond_its_bounds])[0].has_learnt
    assert attempts == list(range(early_stopping.ATTEMPTS))


def test_a_network_does_not_depend_on_its_neighbours_in_the_stack():
    (alone,) = network("gru").fit([sequences(1)])
    _, together = network("gru").fit([sequences(2, rows=50), sequences(1)])
    for own, shared in zip(alone.weights, together.weights, strict=True):
        np.testing.assert_allclose(own, shared, atol=1e-4)
