from dataclasses import replace

import numpy as np
import pytest
import torch
from torch.distributions import Normal, kl_divergence

from parcelcast.learners import mlp
from parcelcast.learners.base import Problem
from parcelcast.learners.dense import draw_layers, forward, with_ones
from parcelcast.learners.mlp import MLP, UntilConverged, backpropagate
from parcelcast.learners.scaling import Scaled, Scaler, by_maximum
from parcelcast.learners.stacked import Training, by_autograd, shuffled_batches, stack, train
from parcelcast.learners.vae import VAE, Augmented, Resampled
from parcelcast.papers.holiday_peaks.row_lstm import RowLSTM

QUICK = Training(epochs=10)


def problem(rows, seed=0):
    """Six inputs driven by two hidden factors, and a target that is linear in them."""
    rng = np.random.default_rng(seed)
    inputs = rng.normal(size=(rows + 20, 2)) @ rng.normal(size=(2, 6)) + 0.1 * rng.normal(size=(rows + 20, 6))
    return Problem(inputs[:rows], inputs[:rows, :3].sum(axis=1), inputs[rows:], (seed,))


def test_stacked_networks_match_plain_torch_from_the_same_weights_and_batches():
    tables = [np.column_stack([p.inputs, p.targets]) for p in (problem(5), problem(37, 1), problem(64, 2))]
    rngs = [np.random.default_rng(seed) for seed in range(3)]
    weights = draw_layers([6, 58, 29, 1], rngs)
    batches = [shuffled_batches(len(table), QUICK, rng) for table, rng in zip(tables, rngs, strict=True)]
    rows = np.insert(stack(tables), -1, 1, axis=2)
    stacked = torch.from_numpy(forward(train(weights, rows, batches, backpropagate, 0.001), rows[..., :-1])[-1])

    for index, table in enumerate(map(torch.Tensor, tables)):
        layers = [torch.nn.Linear(6, 58), torch.nn.Linear(58, 29), torch.nn.Linear(29, 1)]
        for layer, weight in zip(layers, map(torch.from_numpy, weights), strict=True):
            layer.load_state_dict({"weight": weight[index, :-1].T, "bias": weight[index, -1]})
        plain = torch.nn.Sequential(layers[0], torch.nn.ReLU(), layers[1], torch.nn.ReLU(), layers[2])
        optimizer = torch.optim.Adam(plain.parameters(), lr=0.001)
        for batch in batches[index]:
            rows = table[batch[batch >= 0]]
            optimizer.zero_grad()
            torch.nn.functional.mse_loss(plain(rows[:, :-1]), rows[:, -1:]).backward()
            optimizer.step()
        torch.testing.assert_close(stacked[index, : len(table)], plain(table[:, :-1]), atol=1e-4, rtol=1e-4)


def test_a_stacked_lstm_matches_plain_torch_from_the_same_weights_and_batches():
    table = np.column_stack([problem(37).inputs, problem(37).targets])
    learner, rngs = RowLSTM(16), [np.random.default_rng(seed) for seed in range(2)]
    weights = learner.network.stacked([learner.network.initial_weights(6, rng) for rng in rngs])
    rows = stack([table, table[:9]])
    batches = [shuffled_batches(size, QUICK, rng) for size, rng in zip((37, 9), rngs, strict=True)]
    trained = train([weight.numpy() for weight in weights], rows, batches, by_autograd(learner.squared_error), 0.001)
    rows = torch.from_numpy(rows)
    stacked = learner.predict(list(map(torch.from_numpy, trained)), rows[..., :-1])

    lstm, head = torch.nn.LSTM(6, 16, batch_first=True), torch.nn.Linear(16, 1)
    own = [weight[0] for weight in weights]
    lstm.load_state_dict(
        {"weight_ih_l0": own[0], "bias_ih_l0": own[1][:, 0], "weight_hh_l0": own[2], "bias_hh_l0": own[3][:, 0]}
    )
    head.load_state_dict({"weight": own[4], "bias": own[5][:, 0]})

    def plain(batch):
        return head(lstm(batch[:, :-1].reshape(len(batch), 1, -1))[0][:, -1])[:, 0]

    optimizer = torch.optim.Adam([*lstm.parameters(), *head.parameters()], lr=0.001)
    for batch in batches[0]:
        optimizer.zero_grad()
        torch.nn.functional.mse_loss(plain(rows[0, batch[batch >= 0]]), rows[0, batch[batch >= 0], -1]).backward()
        optimizer.step()
    torch.testing.assert_close(stacked[0], plain(rows[0]), atol=1e-4, rtol=1e-4)


def test_the_vaes_gradient_is_autograds_of_its_negative_elbo():
    vae, rng = VAE(), np.random.default_rng(0)
    rows, noise, shares = (stack(rng.uniform(-1, 1, (2, 5, width))) for width in (7, vae.latent_size, 1))
    layers = draw_layers([7, 15, 16], [rng, rng]) + draw_layers([8, 15, 7], [rng, rng])

    def negative_elbo(weights, batch):
        def network(first, second, inputs):
            return (inputs @ first[:, :-1] + first[:, -1:]).relu() @ second[:, :-1] + second[:, -1:]

        mean, log_variance = network(*weights[:2], batch).chunk(2, dim=2)
        code = Normal(mean, (log_variance / 2).exp())
        decoded = network(*weights[2:], code.mean + code.stddev * torch.from_numpy(noise))
        fit = Normal(decoded, vae.decoder_variance**0.5).log_prob(batch)
        return kl_divergence(code, Normal(0, 1)).sum(dim=2) - fit.sum(dim=2)

    by_hand, expected = ([np.zeros_like(layer) for layer in layers] for _ in range(2))
    vae.backpropagate(layers, by_hand, np.concatenate([with_ones(rows), noise], axis=2), shares)
    by_autograd(negative_elbo)(layers, expected, rows, shares)
    torch.testing.assert_close(by_hand, expected, atol=1e-4, rtol=1e-4)


def test_results_keep_their_order_over_several_stacks():
    problems = [problem(8, seed) for seed in range(70)]
    together = MLP((58, 29), QUICK).fit_predict(problems)
    np.testing.assert_allclose(together[-1], MLP((58, 29), QUICK).fit_predict(problems[-1:])[0], atol=1e-4)


def test_each_epoch_visits_every_row_once():
    epochs = shuffled_batches(37, QUICK, np.random.default_rng(0)).reshape(10, 48)
    assert all(sorted(epoch[epoch >= 0]) == list(range(37)) for epoch in epochs)
    assert (epochs[0] != epochs[1]).any()


def test_a_result_does_not_depend_on_the_other_problems_in_the_stack():
    learner = Augmented(MLP((58, 29), QUICK), VAE(training=QUICK))
    (alone,) = learner.fit_predict([problem(20)])
    together = learner.fit_predict([problem(90, 1), problem(20), problem(3, 2)])
    np.testing.assert_allclose(together[1], alone, atol=1e-4)


def test_a_network_learns_in_the_original_units():
    task = problem(200)
    (predicted,) = Scaled(MLP((58, 29))).fit_predict([replace(task, targets=1e6 + 1e4 * task.targets)])
    np.testing.assert_allclose((predicted - 1e6) / 1e4, task.queries[:, :3].sum(axis=1), atol=0.5)


def test_dead_networks_are_restarted(monkeypatch):
    problems = [replace(problem(6), seed=(seed,), queries=problem(6).inputs) for seed in range(60)]

    def constant_networks():
        return sum(np.ptp(values) == 0 for values in MLP((8, 2), QUICK).fit_predict(problems))

    assert constant_networks() == 0
    monkeypatch.setattr(mlp, "MAX_STARTS", 1)
    assert constant_networks() > 0


def test_vae_rows_resemble_the_real_ones_without_copying_them():
    task = problem(150)
    real = np.column_stack([task.inputs, task.targets])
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
    scaler = Scaler.to_maximum(np.array([[2.0, 5, 0], [4, 5, 0]]))
    scaled = scaler.transform(np.array([[0.0, 9, 9], [np.nan, 5, 0], [8, 0, 0]]))
    assert scaled == pytest.approx(np.array([[0, 1, 0], [0.75, 1, 0], [2, 1, 0]]))


@pytest.mark.parametrize("sampler", [VAE(training=QUICK), Resampled()])
def test_added_rows_are_trained_on_and_add_no_steps(sampler, monkeypatch):
    schedules = []

    def recording(weights, rows, batches, *rest):
        schedules.extend(batches)
        return train(weights, rows, batches, *rest)

    monkeypatch.setattr(mlp, "train", recording)
    MLP((58, 29), QUICK).fit_predict([problem(37)])
    Augmented(MLP((58, 29), QUICK), sampler).fit_predict([problem(37)])
    plain, augmented = schedules
    assert np.array_equal(plain >= 0, augmented >= 0)
    assert (augmented[augmented >= 0] >= 37).mean() == pytest.approx(500 / 537, abs=0.05)


def test_the_control_holds_only_real_rows():
    task = problem(20)
    (rows,) = Resampled().sample([task])
    assert len(rows) == 500
    assert set(map(tuple, rows)) == set(map(tuple, np.column_stack([task.inputs, task.targets])))


def few_peaks(seed, count=5):
    """Ten inputs that grow with the target. The queries are the training rows."""
    rng = np.random.default_rng(seed)
    sizes = np.linspace(1, 2, count)
    inputs = sizes[:, None] * rng.lognormal(0, 0.05, (count, 10))
    return Problem(inputs, 100 * sizes, inputs, (seed,))


def fitted_to_few_peaks(training, problems):
    return Scaled(MLP((8, 2), training), by_maximum).fit_predict(problems)


def test_a_handful_of_rows_is_trained_on_until_more_steps_change_little():
    problems = [few_peaks(seed) for seed in range(20)]
    converged, longer, brief = (
        np.array(fitted_to_few_peaks(training, problems))
        for training in (UntilConverged(), UntilConverged(tolerance=-np.inf, max_rounds=60), Training())
    )
    assert np.abs(converged / longer - 1).mean() < 0.03 < np.abs(brief / longer - 1).mean()
    assert np.abs(converged / problems[0].targets - 1).mean() < 0.05


def test_a_network_converges_at_its_own_step_whatever_is_beside_it():
    (alone,) = fitted_to_few_peaks(UntilConverged(), [few_peaks(0)])
    together = fitted_to_few_peaks(UntilConverged(), [few_peaks(1, 9), few_peaks(0), few_peaks(2, 2)])
    np.testing.assert_allclose(together[1], alone, rtol=1e-4)
