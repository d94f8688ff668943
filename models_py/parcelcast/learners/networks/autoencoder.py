"""The variational autoencoder of Kim et al. (2022), Figure 3 and equation 1."""

from collections.abc import Sequence

import numpy as np
from torch import Tensor, nn
from torch.distributions import Normal, kl_divergence

from parcelcast.learners.networks.linear import StackedLinear

PRIOR = Normal(0.0, 1.0)


class VariationalAutoencoder(nn.Module):
    """An encoder from a row to a normal distribution of latent points, and a decoder from such a point to a row.

    Rows are (network, row, column). The standard normal `noise`, which is the paper's epsilon, is an argument of
    (network, row, latent dimension), so that each network's noise can come from its own seed.
    """

    def __init__(self, columns: int, hidden_size: int, latent_size: int, rngs: Sequence[np.random.Generator]) -> None:
        """Create one network for each random number generator, which draws that network's initial weights."""
        super().__init__()
        self.encoder = nn.Sequential(
            StackedLinear.initialise(columns, hidden_size, rngs),
            nn.ReLU(),
            StackedLinear.initialise(hidden_size, 2 * latent_size, rngs),  # A mean and a log variance for each.
        )
        self.decoder = nn.Sequential(
            StackedLinear.initialise(latent_size, hidden_size, rngs),
            nn.ReLU(),
            StackedLinear.initialise(hidden_size, columns, rngs),
        )

    def encode(self, rows: Tensor) -> Normal:
        """Return each row's latent distribution, the approximate posterior."""
        mean, log_variance = self.encoder(rows).chunk(2, dim=2)
        return Normal(mean, (log_variance / 2).exp(), validate_args=False)

    @staticmethod
    def reparameterise(posterior: Normal, noise: Tensor) -> Tensor:
        """Sample a latent point as z = mu + sigma * epsilon (equation 1), so that gradients reach mu and sigma."""
        return posterior.mean + posterior.stddev * noise

    def forward(self, rows: Tensor, noise: Tensor) -> tuple[Tensor, Normal]:
        """Encode the rows, sample a latent point for each, and decode it. Return the new rows and the posterior."""
        posterior = self.encode(rows)
        return self.decoder(self.reparameterise(posterior, noise)), posterior

    def compute_loss(self, rows: Tensor, noise: Tensor, decoder_variance: float) -> Tensor:
        """Compute the negative evidence lower bound (ELBO) of each (network, row), up to a constant.

        It is the reconstruction error under a normal distribution with `decoder_variance`, plus the Kullback-Leibler
        divergence of the posterior from the standard normal prior.
        """
        reconstruction, posterior = self(rows, noise)
        squared_error = nn.functional.mse_loss(reconstruction, rows, reduction="none").sum(dim=2)
        return squared_error / (2 * decoder_variance) + kl_divergence(posterior, PRIOR).sum(dim=2)
