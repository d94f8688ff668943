"""Time stacked training beside training one network at a time.

    python scripts/benchmark_training.py

The first task is the size of the peak paper's: 125 networks, each on 640 synthetic rows of 29 features, for 100 epochs
in batches of 16. The second is the next-day paper's GRU for 30 stores, each on 438 sequences of 14 days, for 20 of its
200 epochs. A sample of single fits stands for each loop. The error shows that each way learns as much.

Both elapsed time and CPU time are given. Stacks run side by side on all of torch's threads, so only the elapsed time
shows what a user waits for. The CPU time is less disturbed by other work on the machine.
"""

import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import click
import numpy as np
import torch
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor

from parcelcast.engine.parallel import cores
from parcelcast.learners.base import Array, Problem
from parcelcast.learners.early_stopping import SequenceProblem
from parcelcast.learners.mlp import MLP
from parcelcast.learners.stacked import Training
from parcelcast.papers.holiday_peaks.row_lstm import RowLSTM
from parcelcast.papers.store_orders import networks as store_networks

ROWS, FEATURES, HIDDEN, LSTM_SIZE = 640, 29, (58, 29), 16
QUERY_ROWS = 200
TRAINING = Training()
STORES, STORE_ROWS, VALIDATION_ROWS, DAYS, DAY_FEATURES = 30, 438, 146, 14, 10
GRU = replace(store_networks.GRU.trainer, training=replace(store_networks.GRU.trainer.training, epochs=20))

Fit = Callable[[Sequence[Problem]], list[Array]]


@dataclass(frozen=True)
class Measurement:
    """The cost of training one network, and its error on new rows."""

    seconds: float
    cpu_seconds: float
    rmse: float


class PlainLSTM(torch.nn.Module):
    """The peak paper's comparison LSTM, from torch's own layers."""

    def __init__(self) -> None:
        super().__init__()
        self.recurrent, self.head = torch.nn.LSTM(FEATURES, LSTM_SIZE), torch.nn.Linear(LSTM_SIZE, 1)

    def forward(self, rows: torch.Tensor) -> torch.Tensor:
        outputs: torch.Tensor = self.head(self.recurrent(rows[None])[0][0])
        return outputs


class PlainGRU(torch.nn.Module):
    """The next-day paper's GRU, from torch's own layers."""

    def __init__(self) -> None:
        super().__init__()
        self.layers = torch.nn.ModuleList(
            torch.nn.GRU(*shape) for shape in pairwise((DAY_FEATURES, *GRU.architecture.layer_sizes))
        )

    def forward(self, rows: torch.Tensor) -> torch.Tensor:
        steps = rows.transpose(0, 1)
        for layer, rate in zip(self.layers, (*GRU.architecture.dropout_rates, 0), strict=True):
            steps = torch.nn.functional.dropout(layer(steps)[0], rate, self.training)
        return steps[-1]


def build_plain_mlp() -> torch.nn.Module:
    """Build `if_mlp`'s network from torch's own layers."""
    first, second = torch.nn.Linear(FEATURES, HIDDEN[0]), torch.nn.Linear(*HIDDEN)
    return torch.nn.Sequential(first, torch.nn.ReLU(), second, torch.nn.ReLU(), torch.nn.Linear(HIDDEN[1], 1))


def fit_in_torch_loop(
    make_network: Callable[[], torch.nn.Module], training: Training, problems: Sequence[Problem]
) -> list[Array]:
    """Train one network at a time in an ordinary torch loop, and return each one's predictions."""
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


def fit_stacked_grus(problems: Sequence[Problem]) -> list[Array]:
    """Train the GRUs in stacks. This also validates after each epoch, which the loop does not have to do."""
    is_validation = np.arange(STORE_ROWS + VALIDATION_ROWS) >= STORE_ROWS
    rows = [np.concatenate([p.inputs, p.inputs[:VALIDATION_ROWS]]) for p in problems]
    trained = GRU.fit(
        [SequenceProblem(inputs, compute_targets(inputs), is_validation, (0, seed)) for seed, inputs in enumerate(rows)]
    )
    return GRU.predict([network.weights for network in trained], [problem.queries for problem in problems])


def fit_in_scikit_learn_loop(problems: Sequence[Problem]) -> list[Array]:
    """Train one scikit-learn network at a time, for the full number of epochs."""
    warnings.simplefilter("ignore", ConvergenceWarning)
    epochs = {"max_iter": TRAINING.epochs, "n_iter_no_change": TRAINING.epochs}
    network = MLPRegressor(hidden_layer_sizes=HIDDEN, alpha=0, batch_size=TRAINING.batch_size, random_state=0, **epochs)
    return [network.fit(problem.inputs, problem.targets).predict(problem.queries) for problem in problems]


def compute_targets(inputs: Array) -> Array:
    """Compute the function that the networks have to learn."""
    if inputs.ndim == 3:  # The target of a sequence depends on yesterday and on a week ago.
        return 0.5 + 0.1 * (inputs[:, -1, 0] + inputs[:, -7, 0])
    return np.sin(inputs[:, 0]) + 0.5 * inputs[:, 1]


def generate_problems(count: int, rows: int, *shape: int) -> list[Problem]:
    """Generate `count` problems with random inputs, each of the given `shape`."""
    tables = np.random.default_rng(0).normal(size=(count, rows + QUERY_ROWS, *shape))
    return [
        Problem(table[:rows], compute_targets(table[:rows]), table[rows:], (seed,)) for seed, table in enumerate(tables)
    ]


def measure(fit: Fit, problems: Sequence[Problem]) -> Measurement:
    """Time one way of training, and score its predictions."""
    started, cpu_started = time.perf_counter(), time.process_time()
    predictions = fit(problems)
    seconds, cpu_seconds = time.perf_counter() - started, time.process_time() - cpu_started
    errors = np.array(predictions) - [compute_targets(problem.queries) for problem in problems]
    return Measurement(seconds / len(problems), cpu_seconds / len(problems), float(np.sqrt(np.mean(errors**2))))


def format_row(label: str, result: Measurement, stacked: Measurement, networks: int) -> str:
    """Give a result's times for all the networks, and as multiples of the stacked times."""
    elapsed = f"{result.seconds * networks:9.1f}{result.seconds / stacked.seconds:15.1f}"
    cpu = f"{result.cpu_seconds * networks:13.1f}{result.cpu_seconds / stacked.cpu_seconds:15.1f}"
    return f"{label:24}{elapsed}{cpu}{result.rmse:7.2f}"


@click.command(help=__doc__)
@click.option("--networks", default=125, show_default=True, type=click.IntRange(min=1))
@click.option("--sample", default=5, show_default=True, type=click.IntRange(min=1), help="Single fits for each loop.")
@click.option("--only", multiple=True, type=click.Choice(["MLP", "LSTM", "GRU"]))
def main(networks: int, sample: int, only: Sequence[str]) -> None:
    tables, stores = (
        generate_problems(networks, ROWS, FEATURES),
        generate_problems(STORES, STORE_ROWS, DAYS, DAY_FEATURES),
    )
    MLP(HIDDEN, Training(epochs=1)).fit_predict(tables)  # This lets torch finish its imports before any timing.
    mlp_loops: dict[str, Fit] = {
        "torch": partial(fit_in_torch_loop, build_plain_mlp, TRAINING),
        "scikit-learn": fit_in_scikit_learn_loop,
    }
    contests: dict[str, tuple[list[Problem], Fit, dict[str, Fit]]] = {
        "MLP": (tables, MLP(HIDDEN).fit_predict, mlp_loops),
        "LSTM": (tables, RowLSTM(LSTM_SIZE).fit_predict, {"torch": partial(fit_in_torch_loop, PlainLSTM, TRAINING)}),
        "GRU": (stores, fit_stacked_grus, {"torch": partial(fit_in_torch_loop, PlainGRU, GRU.training)}),
    }
    click.echo(f"Cores: {cores()}. Threads of torch: {torch.get_num_threads()}.\n")
    click.echo(f"{'':24}{'Seconds':>9}{'Times stacked':>15}{'CPU seconds':>13}{'Times stacked':>15}{'RMSE':>7}")
    for network in only or contests:
        problems, stacked, loops = contests[network]
        results = {"stacked": measure(stacked, problems)}
        results |= {f"{name} loop": measure(loop, problems[:sample]) for name, loop in loops.items()}
        for name, result in results.items():
            click.echo(format_row(f"{network}, {name}", result, results["stacked"], len(problems)))


if __name__ == "__main__":
    main()
