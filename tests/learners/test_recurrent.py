"""The recurrent network, and its training with early stopping."""

from dataclasses import replace

import numpy as np
import pytest
import torch

from parcelcast.learners import early_stopping
from parcelcast.learners.early_stopping import EarlyStopping, SequenceProblem
from parcelcast.learners.networks.recurrent import Architecture
from parcelcast.learners.stacked import Training

both_cells = pytest.mark.parametrize("cell", ["lstm", "gru"])


def make_problem(seed, rows=120):
    inputs = np.random.default_rng(seed).random((rows, 4, 2))
    return SequenceProblem(inputs, 0.8 * inputs[:, -2, 0], np.arange(rows) >= 0.75 * rows, (0, seed))


def make_trainer(cell, epochs=5):
    return EarlyStopping(Architecture(cell, (8, 8, 1), (0.1, 0.1)), Training(epochs, 30, 0.02))


@both_cells
def test_the_layers_equal_torchs_own(cell):
    rng, steps = np.random.default_rng(0), torch.Tensor(make_problem(0).inputs).transpose(0, 1)
    weights = []
    for shape in ((2, 8), (8, 8), (8, 1)):
        parts = [
            (part + rng.normal(0, 0.3, part.shape)).astype(np.float32)
            for part in Architecture(cell, shape[1:]).draw_weights(shape[0], rng)
        ]
        layer = getattr(torch.nn, cell.upper())(*shape)
        names = ("weight_ih_l0", "bias_ih_l0", "weight_hh_l0", "bias_hh_l0")
        layer.load_state_dict(
            {name: torch.tensor(part).view_as(getattr(layer, name)) for name, part in zip(names, parts, strict=True)}
        )
        steps, weights = layer(steps)[0], weights + parts
    (outputs,) = make_trainer(cell).predict([weights], [make_problem(0).inputs])
    np.testing.assert_allclose(outputs, steps[-1, :, 0].detach(), atol=1e-5)


@both_cells
def test_every_network_learns_through_its_one_unit_last_layer(cell):
    problems = [make_problem(seed) for seed in range(6)]
    for problem, trained in zip(problems, make_trainer(cell, epochs=60).fit(problems), strict=True):
        assert trained.has_learnt
        assert trained.validation_error < 0.6 * problem.targets.std()


def test_a_network_that_cannot_learn_is_restarted_and_then_reported(monkeypatch):
    attempts, fit_stack = [], EarlyStopping._fit_stack

    def record_attempt(trainer, problems, attempt):
        attempts.append(attempt)
        return fit_stack(trainer, problems, attempt)

    monkeypatch.setattr(EarlyStopping, "_fit_stack", record_attempt)
    beyond_its_bounds = replace(make_problem(0), targets=make_problem(0).targets + 5)
    assert not make_trainer("gru").fit([beyond_its_bounds])[0].has_learnt
    assert attempts == list(range(early_stopping.ATTEMPTS))


def test_a_network_does_not_depend_on_its_neighbours_in_the_stack():
    """The shorter problem stops first and leaves the stack, and the other must keep its optimiser's state."""
    (alone,) = make_trainer("gru").fit([make_problem(1)])
    _, together = make_trainer("gru").fit([make_problem(2, rows=50), make_problem(1)])
    for own, shared in zip(alone.weights, together.weights, strict=True):
        np.testing.assert_allclose(own, shared, atol=1e-4)
