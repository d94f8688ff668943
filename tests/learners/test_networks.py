"""The peak paper's networks. Each stack is held to ordinary torch layers that train one network at a time."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import torch
from torch import nn

from parcelcast.learners import mlp
from parcelcast.learners.base import Problem
from parcelcast.learners.mlp import MLP, UntilConverged
from parcelcast.learners.networks.autoencoder import VariationalAutoencoder
from parcelcast.learners.networks.linear import StackedLinear
from parcelcast.learners.networks.perceptron import MultilayerPerceptron
from parcelcast.learners.networks.recurrent import Architecture
from parcelcast.learners.scaling import Scaled, Scaler, fit_max_abs_scalers
from parcelcast.learners.stacked import PADDING, Training, draw_batches, shuffle_into_batches
from parcelcast.learners.vae import VAE, Augmented, Resampled
from parcelcast.papers.holiday_peaks.row_lstm import RowLSTM

QUICK = Training(epochs=10)


def make_problem(rows, seed=0):
    """Make six inputs that are driven by two hidden factors, and a target that is linear in them."""
    rng = np.random.default_rng(seed)
    inputs = rng.normal(size=(rows + 20, 2)) @ rng.normal(size=(2, 6)) + 0.1 * rng.normal(size=(rows + 20, 6))
    return Problem(inputs[:rows], inputs[:rows, :3].sum(axis=1), inputs[rows:], (seed,))


def unstack(layers, index=0):
    """Copy one network of a stack into a `Sequential` of torch's own layers."""
    plain = nn.Sequential()
    for layer in layers:
        if isinstance(layer, StackedLinear):
            linear = nn.Linear(layer.weight.shape[2], layer.weight.shape[1])
            linear.load_state_dict({"weight": layer.weight[index], "bias": layer.bias[index, :, 0]})
            plain.append(linear)
        else:
            plain.append(nn.ReLU())
    return plain


def unstack_perceptron(network, index=0):
    return unstack([*network.hidden_layers, network.output_layer], index)


def train_plainly(network, compute_loss, table, batches):
    optimizer = torch.optim.Adam(network.parameters(), lr=QUICK.learning_rate)
    for batch in batches:
        optimizer.zero_grad()
        compute_loss(network, torch.Tensor(table[batch[batch != PADDING]])).backward()
        optimizer.step()


def compute_mse(network, rows):
    return nn.functional.mse_loss(network(rows[:, :-1]), rows[:, -1:])


def assert_same_weights(first, second):
    torch.testing.assert_close(list(first.parameters()), list(second.parameters()), atol=1e-5, rtol=1e-4)


def test_stacked_perceptrons_end_with_the_weights_of_a_plain_torch_loop():
    problems = [make_problem(5), make_problem(37, 1), make_problem(64, 2)]
    stack = MLP((58, 29), QUICK).train(problems)
    for index, task in enumerate(problems):
        rng = task.make_rng(1)
        plain = unstack_perceptron(MultilayerPerceptron(6, (58, 29), [rng]))
        batches = shuffle_into_batches(len(task.targets), QUICK, rng)
        train_plainly(plain, compute_mse, task.join_inputs_and_targets(), batches)
        assert_same_weights(unstack_perceptron(stack, index), plain)


def test_full_batch_training_ends_with_the_weights_of_a_plain_torch_loop():
    problems, training = [make_problem(3), make_problem(7, 1)], UntilConverged(tolerance=-np.inf, max_checks=2)
    stack = MLP((8, 2), training).train(problems)
    for index, task in enumerate(problems):
        plain = unstack_perceptron(MultilayerPerceptron(6, (8, 2), [task.make_rng(1)])).double()
        for parameter in plain[1:].parameters():
            parameter.detach().abs_()
        optimizer = torch.optim.Adam(plain.parameters(), lr=0.003, weight_decay=0.003)
        for _ in range(100):
            optimizer.zero_grad()
            compute_mse(plain, torch.tensor(task.join_inputs_and_targets())).backward()
            optimizer.step()
        assert_same_weights(unstack_perceptron(stack, index), plain.float())


def test_stacked_autoencoders_end_with_the_weights_of_a_plain_loop_on_the_textbook_loss():
    vae, tables = (
        VAE(training=QUICK),
        [make_problem(9).join_inputs_and_targets(), make_problem(37, 1).join_inputs_and_targets()],
    )
    stack = vae.train(tables, [np.random.default_rng(seed) for seed in range(2)])
    for index, table in enumerate(tables):
        rng = np.random.default_rng(index)
        initial = VariationalAutoencoder(7, 15, 8, [rng])
        plain = nn.ModuleList([unstack(initial.encoder), unstack(initial.decoder)])

        def compute_negative_elbo(network, rows, rng=rng):
            encoder, decoder = network
            mean, log_variance = encoder(rows).chunk(2, dim=1)
            decoded = decoder(mean + (log_variance / 2).exp() * torch.Tensor(rng.standard_normal(mean.shape)))
            divergence = -0.5 * (1 + log_variance - mean**2 - log_variance.exp()).sum()
            return (((decoded - rows) ** 2).sum() / (2 * 0.05) + divergence) / len(rows)

        train_plainly(plain, compute_negative_elbo, table, shuffle_into_batches(len(table), QUICK, rng))
        assert_same_weights(nn.ModuleList([unstack(stack.encoder, index), unstack(stack.decoder, index)]), plain)


class PlainLSTM(nn.Module):
    def __init__(self, weights):
        super().__init__()
        self.lstm, self.head = nn.LSTM(6, 16), nn.Linear(16, 1)
        names = [
            "lstm.weight_ih_l0",
            "lstm.bias_ih_l0",
            "lstm.weight_hh_l0",
            "lstm.bias_hh_l0",
            "head.weight",
            "head.bias",
        ]
        for name, values in zip(names, weights, strict=True):
            parameter = self.get_parameter(name).detach()
            parameter.copy_(torch.from_numpy(values).view_as(parameter))

    def forward(self, rows):
        return self.head(self.lstm(rows[None])[0][0])


def test_stacked_lstms_predict_as_a_plain_torch_loop_does():
    problems = [make_problem(37), make_problem(9, 1)]
    for task, predictions in zip(problems, RowLSTM(16, QUICK).fit_predict(problems), strict=True):
        rng = task.make_rng(1)
        plain = PlainLSTM(Architecture("lstm", (16,), has_linear_head=True).draw_weights(6, rng))
        batches = shuffle_into_batches(len(task.targets), QUICK, rng)
        train_plainly(plain, compute_mse, task.join_inputs_and_targets(), batches)
        np.testing.assert_allclose(predictions, plain(torch.Tensor(task.queries)).detach()[:, 0], atol=1e-5)


def test_the_learners_can_be_configured_without_importing_torch():
    modules = "parcelcast.learners.mlp, parcelcast.learners.vae, parcelcast.papers.holiday_peaks.row_lstm"
    script = f"import sys, {modules}; print('torch' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


def test_the_seed_alone_decides_the_result():
    learner = Augmented(MLP((58, 29), QUICK), VAE(training=QUICK))
    (first,) = learner.fit_predict([make_problem(20)])
    torch.rand(1)  # This moves torch's global generator, which must play no part.
    np.testing.assert_array_equal(learner.fit_predict([make_problem(20)])[0], first)
    assert not np.allclose(learner.fit_predict([replace(make_problem(20), seed=(1,))])[0], first, atol=1e-3)


def test_results_keep_their_order_over_several_stacks():
    problems = [make_problem(8, seed) for seed in range(70)]
    together = MLP((58, 29), QUICK).fit_predict(problems)
    np.testing.assert_allclose(together[-1], MLP((58, 29), QUICK).fit_predict(problems[-1:])[0], atol=1e-4)


def test_each_epoch_visits_every_row_once():
    epochs = shuffle_into_batches(37, QUICK, np.random.default_rng(0)).reshape(10, 48)
    assert all(sorted(epoch[epoch >= 0]) == list(range(37)) for epoch in epochs)
    assert (epochs[0] != epochs[1]).any()


def test_a_result_does_not_depend_on_the_other_problems_in_the_stack():
    learner = Augmented(MLP((58, 29), QUICK), VAE(training=QUICK))
    (alone,) = learner.fit_predict([make_problem(20)])
    together = learner.fit_predict([make_problem(90, 1), make_problem(20), make_problem(3, 2)])
    np.testing.assert_allclose(together[1], alone, atol=1e-4)


def test_a_network_learns_in_the_original_units():
    task = make_problem(200)
    (predicted,) = Scaled(MLP((58, 29))).fit_predict([replace(task, targets=1e6 + 1e4 * task.targets)])
    np.testing.assert_allclose((predicted - 1e6) / 1e4, task.queries[:, :3].sum(axis=1), atol=0.5)


def test_dead_networks_are_restarted(monkeypatch):
    problems = [replace(make_problem(6), seed=(seed,), queries=make_problem(6).inputs) for seed in range(60)]

    def count_constant_networks():
        return sum(np.ptp(values) == 0 for values in MLP((8, 2), QUICK).fit_predict(problems))

    assert count_constant_networks() == 0
    monkeypatch.setattr(mlp, "MAX_ATTEMPTS", 1)
    assert count_constant_networks() > 0


def test_vae_rows_resemble_the_real_ones_without_copying_them():
    task = make_problem(150)
    real = task.join_inputs_and_targets()
    (rows,) = VAE().sample([task])
    assert rows.shape == (500, 7)
    np.testing.assert_allclose((rows.mean(axis=0) - real.mean(axis=0)) / real.std(axis=0), 0, atol=0.2)
    np.testing.assert_allclose(rows.std(axis=0) / real.std(axis=0), 1, atol=0.2)
    np.testing.assert_allclose(np.corrcoef(rows.T), np.corrcoef(real.T), atol=0.2)
    assert len(np.unique(rows, axis=0)) == 500


def test_a_scaler_fills_unknowns_and_silences_what_never_varied():
    scaler = Scaler.fit(np.array([[1.0, 5, np.nan], [3, 5, np.nan], [np.nan, 5, np.nan]]))
    assert scaler.transform(np.array([[4.0, 9, 9], [np.nan, 5, 1]])) == pytest.approx(np.array([[2, 0, 0], [0, 0, 0]]))


def test_scaling_by_the_maximum_keeps_zero_and_holds_what_never_varied():
    scaler = Scaler.fit_max_abs(np.array([[2.0, 5, 0], [4, 5, 0]]))
    scaled = scaler.transform(np.array([[0.0, 9, 9], [np.nan, 5, 0], [8, 0, 0]]))
    assert scaled == pytest.approx(np.array([[0, 1, 0], [0.75, 1, 0], [2, 1, 0]]))


@pytest.mark.parametrize("sampler", [VAE(training=QUICK), Resampled()])
def test_added_rows_are_trained_on_and_add_no_steps(sampler, monkeypatch):
    schedules = []

    def record_batches(*arguments):
        schedules.extend(batches := draw_batches(*arguments))
        return batches

    monkeypatch.setattr(mlp, "draw_batches", record_batches)
    MLP((58, 29), QUICK).fit_predict([make_problem(37)])
    Augmented(MLP((58, 29), QUICK), sampler).fit_predict([make_problem(37)])
    plain, augmented = schedules
    assert np.array_equal(plain >= 0, augmented >= 0)
    assert (augmented[augmented >= 0] >= 37).mean() == pytest.approx(500 / 537, abs=0.05)


def test_the_control_holds_only_real_rows():
    task = make_problem(20)
    (rows,) = Resampled().sample([task])
    assert len(rows) == 500
    assert set(map(tuple, rows)) == set(map(tuple, task.join_inputs_and_targets()))


def make_few_peaks(seed, count=5):
    """Make ten inputs that grow with the target. The queries are the training rows."""
    rng = np.random.default_rng(seed)
    sizes = np.linspace(1, 2, count)
    inputs = sizes[:, None] * rng.lognormal(0, 0.05, (count, 10))
    return Problem(inputs, 100 * sizes, inputs, (seed,))


def fit_to_few_peaks(training, problems):
    return Scaled(MLP((8, 2), training), fit_max_abs_scalers).fit_predict(problems)


def test_a_handful_of_rows_is_trained_on_until_more_steps_change_little():
    problems = [make_few_peaks(seed) for seed in range(20)]
    converged, longer, brief = (
        np.array(fit_to_few_peaks(training, problems))
        for training in (UntilConverged(), UntilConverged(tolerance=-np.inf, max_checks=60), Training())
    )
    assert np.abs(converged / longer - 1).mean() < 0.03 < np.abs(brief / longer - 1).mean()
    assert np.abs(converged / problems[0].targets - 1).mean() < 0.05


def test_a_network_converges_at_its_own_step_whatever_is_beside_it():
    (alone,) = fit_to_few_peaks(UntilConverged(), [make_few_peaks(0)])
    together = fit_to_few_peaks(UntilConverged(), [make_few_peaks(1, 9), make_few_peaks(0), make_few_peaks(2, 2)])
    np.testing.assert_allclose(together[1], alone, rtol=1e-4)
