"""Time stacked training beside training one network at a time.

    python scripts/benchmark_training.py

The task is the size of the peak paper's: 125 networks, each on 640 synthetic rows of 29 features, for 100 epochs in
batches of 16. A sample of single fits stands for each loop. The error shows that each way learns as much.
"""

import time
import warnings
from collections.abc import Callable, Sequence
from functools import partial

import click
import numpy as np
import torch
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor

from parcelcast.learners.base import Array, Problem
from parcelcast.learners.lstm import LSTM
from parcelcast.learners.mlp import MLP
from parcelcast.learners.stacked import Training
from parcelcast.parallel import cores

ROWS, FEATURES, HIDDEN, LSTM_SIZE = 640, 29, (58, 29), 16
TRAINING = Training()

Fit = Callable[[Sequence[Problem]], list[Array]]


class PlainLSTM(torch.nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.recurrent, self.head = torch.nn.LSTM(FEATURES, LSTM_SIZE), torch.nn.Linear(LSTM_SIZE, 1)

    def forward(self, rows: torch.Tensor) -> torch.Tensor:
        outputs: torch.Tensor = self.head(self.recurrent(rows[None])[0][0])
        return outputs


def plain_mlp() -> torch.nn.Module:
    first, second = torch.nn.Linear(FEATURES, HIDDEN[0]), torch.nn.Linear(*HIDDEN)
    return torch.nn.Sequential(first, torch.nn.ReLU(), second, torch.nn.ReLU(), torch.nn.Linear(HIDDEN[1], 1))


def torch_loop(make_network: Callable[[], torch.nn.Module], problems: Sequence[Problem]) -> list[Array]:
    predictions = []
    for problem in problems:
        inputs, targets, queries = map(torch.Tensor, (problem.inputs, problem.targets[:, None], problem.queries))
        network = make_network()
        optimizer = torch.optim.Adam(network.parameters(), lr=TRAINING.learning_rate)
        for _ in range(TRAINING.epochs):
            for batch in torch.split(torch.randperm(ROWS), TRAINING.batch_size):
                optimizer.zero_grad()
                torch.autograd.backward(torch.nn.functional.mse_loss(network(inputs[batch]), targets[batch]))
                optimizer.step()
        predictions.append(network(queries).detach().numpy()[:, 0])
    return predictions


def scikit_learn_loop(problems: Sequence[Problem]) -> list[Array]:
    warnings.simplefilter("ignore", ConvergenceWarning)
    epochs = {"max_iter": TRAINING.epochs, "n_iter_no_change": TRAINING.epochs}
    network = MLPRegressor(hidden_layer_sizes=HIDDEN, alpha=0, batch_size=TRAINING.batch_size, random_state=0, **epochs)
    return [network.fit(problem.inputs, problem.targets).predict(problem.queries) for problem in problems]


def truth(inputs: Array) -> Array:
    return np.sin(inputs[:, 0]) + 0.5 * inputs[:, 1]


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
def main(networks: int, sample: int) -> None:
    tables = np.random.default_rng(0).normal(size=(networks, ROWS + 200, FEATURES))
    problems = [Problem(rows[:ROWS], truth(rows[:ROWS]), rows[ROWS:], (seed,)) for seed, rows in enumerate(tables)]
    MLP(HIDDEN, Training(epochs=1)).fit_predict(problems)  # torch finishes importing on its first step
    contests: dict[str, tuple[Fit, dict[str, Fit]]] = {
        "MLP": (MLP(HIDDEN).fit_predict, {"torch": partial(torch_loop, plain_mlp), "scikit-learn": scikit_learn_loop}),
        "LSTM": (LSTM(LSTM_SIZE).fit_predict, {"torch": partial(torch_loop, PlainLSTM)}),
    }
    click.echo(f"{networks} networks, {cores()} cores\n\n{'':24}{'Seconds':>9}{'Times stacked':>15}{'RMSE':>7}")
    for network, (stacked, loops) in contests.items():
        results = {"stacked": measure(stacked, problems)}
        results |= {f"{name} loop": measure(loop, problems[:sample]) for name, loop in loops.items()}
        for name, (seconds, error) in results.items():
            slowdown = seconds / results["stacked"][0]
            click.echo(f"{f'{network}, {name}':24}{seconds * networks:9.1f}{slowdown:15.1f}{error:7.2f}")


if __name__ == "__main__":
    main()
