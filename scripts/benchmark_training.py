"""Time stacked training beside training one network at a time.

    python scripts/benchmark_training.py

The first task is the size of the peak paper's: 125 networks, each on 640 synthetic rows of 29 features, for 100 epochs
in batches of 16. The second is the next-day paper's GRU for 30 stores, each on 438 sequences of 14 days, for 20 of its
200 epochs. A sample of single fits stands for each loop. The error shows that each way learns as much.
"""

import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import click
import numpy as np
import torch
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor

from parcelcast.engine.parallel import cores
from parcelcast.learners.base import Array, Problem
from parcelcast.learners.early_stopping import Sequences
from parcelcast.learners.mlp import MLP
from parcelcast.learners.stacked import Training
from parcelcast.papers.holiday_peaks.row_lstm import RowLSTM
from parcelcast.papers.store_orders import networks as store_networks

ROWS, FEATURES, HIDDEN, LSTM_SIZE = 640, 29, (58, 29), 16
TRAINING = Training()
STORES, STORE_ROWS, VALIDATION_ROWS, DAYS, DAY_FEATURES = 30, 438, 146, 14, 10
GRU = replace(store_networks.GRU.trainer, training=replace(store_networks.GRU.trainer.training, epochs=20))

Fit = Callable[[Sequence[Problem]], list[Array]]


class PlainLSTM(torch.nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.recurrent, self.head = torch.nn.LSTM(FEATURES, LSTM_SIZE), torch.nn.Linear(LSTM_SIZE, 1)

    def forward(self, rows: torch.Tensor) -> torch.Tensor:
        outputs: torch.Tensor = self.head(self.recurrent(rows[None])[0][0])
        return outputs


class PlainGRU(torch.nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.layers = torch.nn.ModuleList(
            torch.nn.GRU(*shape) for shape in pairwise((DAY_FEATURES, *GRU.network.sizes))
        )

    def forward(self, rows: torch.Tensor) -> torch.Tensor:
        steps = rows.transpose(0, 1)
        for layer, rate in zip(self.layers, (*GRU.network.dropouts, 0), strict=True):
            steps = torch.nn.functional.dropout(layer(steps)[0], rate, self.training)
        return steps[-1]


def plain_mlp() -> torch.nn.Module:
    first, second = torch.nn.Linear(FEATURES, HIDDEN[0]), torch.nn.Linear(*HIDDEN)
    return torch.nn.Sequential(first, torch.nn.ReLU(), second, torch.nn.ReLU(), torch.nn.Linear(HIDDEN[1], 1))


def torch_loop(
    make_network: Callable[[], torch.nn.Module], training: Training, problems: Sequence[Problem]
) -> list[Array]:
    predictions = []
    for problem in problems:
        inputs, targets, queries = map(torch.Tensor, (problem.inputs, problem.targets[:, None], problem.queries))
        network = make_network()
        optimizer = torch.optim.Adam(network.parameters(), lr=training.learning_rate)
        for _ in range(training.epochs):
            for batch in torch.split(torch.randperm(len(targets)), training.batch_size):
                optimizer.zero_grad()
                torch.autograd.backward(torch.nn.functional.mse_loss(network(inputs[batch]), targets[batch]))
                optimizer.step()
        predictions.append(network.eval()(queries).detach().numpy()[:, 0])
    return predictions


def stacked_grus(problems: Sequence[Problem]) -> list[Array]:
    """This also validates after each epoch, which the loop is spared."""
    is_validation = np.arange(STORE_ROWS + VALIDATION_ROWS) >= STORE_ROWS
    rows = [np.concatenate([p.inputs, p.inputs[:VALIDATION_ROWS]]) for p in problems]
    trained = GRU.fit([Sequences(inputs, truth(inputs), is_validation, (0, seed)) for seed, inputs in enumerate(rows)])
    return GRU.predict([network.weights for network in trained], [problem.queries for problem in problems])


def scikit_learn_loop(problems: Sequence[Problem]) -> list[Array]:
    warnings.simplefilter("ignore", ConvergenceWarning)
    epochs = {"max_iter": TRAINING.epochs, "n_iter_no_change": TRAINING.epochs}
    network = MLPRegressor(hidden_layer_sizes=HIDDEN, alpha=0, batch_size=TRAINING.batch_size, random_state=0, **epochs)
    return [network.fit(problem.inputs, problem.targets).predict(problem.queries) for problem in problems]


def truth(inputs: Array) -> Array:
    if inputs.ndim == 3:  # sequences: yesterday and a week ago
        return 0.5 + 0.1 * (inputs[:, -1, 0] + inputs[:, -7, 0])
    return np.sin(inputs[:, 0]) + 0.5 * inputs[:, 1]


def synthetic(count: int, rows: int, *shape: int) -> list[Problem]:
    tables = np.random.default_rng(0).normal(size=(count, rows + 200, *shape))
    return [Problem(table[:rows], truth(table[:rows]), table[rows:], (seed,)) for seed, table in enumerate(tables)]


def measure(fit: Fit, problems: Sequence[Problem]) -> tuple[float, float]:
    """Return the seconds for each network, and the error on new rows."""
    started = time.perf_counter()
    predictions = fit(problems)
    seconds = (time.perf_counter() - started) / len(problems)
    errors = np.array(predictions) - [truth(problem.queries) for problem in problems]
    return seconds, float(np.sqrt(np.mean(errors**2)))


@click.command(help=__doc__)
@click.option("--networks", default=125, show_default=True, type=click.IntRange(min=1))
@click.option("--sample", default=5, show_default=True, type=click.IntRange(min=1), help="Single fits for each loop.")
@click.option("--only", multiple=True, type=click.Choice(["MLP", "LSTM", "GRU"]))
def main(networks: int, sample: int, only: Sequence[str]) -> None:
    tables, stores = synthetic(networks, ROWS, FEATURES), synthetic(STORES, STORE_ROWS, DAYS, DAY_FEATURES)
    MLP(HIDDEN, Training(epochs=1)).fit_predict(tables)  # torch finishes importing on its first step
    mlp_loops: dict[str, Fit] = {"torch": partial(torch_loop, plain_mlp, TRAINING), "scikit-learn": scikit_learn_loop}
    contests: dict[str, tuple[list[Problem], Fit, dict[str, Fit]]] = {
        "MLP": (tables, MLP(HIDDEN).fit_predict, mlp_loops),
        "LSTM": (tables, RowLSTM(LSTM_SIZE).fit_predict, {"torch": partial(torch_loop, PlainLSTM, TRAINING)}),
        "GRU": (stores, stacked_grus, {"torch": partial(torch_loop, PlainGRU, GRU.training)}),
    }
    click.echo(f"Cores: {cores()}\n\n{'':24}{'Seconds':>9}{'Times stacked':>15}{'RMSE':>7}")
    for network in only or contests:
        problems, stacked, loops = contests[network]
        results = {"stacked": measure(stacked, problems)}
        results |= {f"{name} loop": measure(loop, problems[:sample]) for name, loop in loops.items()}
        for name, (seconds, error) in results.items():
            slowdown = seconds / results["stacked"][0]
            click.echo(f"{f'{network}, {name}':24}{seconds * len(problems):9.1f}{slowdown:15.1f}{error:7.2f}")


if __name__ == "__main__":
    main()
