"""The autoencoder in torch: input, 64, 3, 64, input."""

import copy

import numpy as np
import torch
from torch import nn

HIDDEN, LATENT = 64, 3
ADAM_EPOCHS, SGD_EPOCHS, PATIENCE = 60, 10, 5
MIN_GAIN = 1e-3
"""A smaller fall of the validation error, as a share of it, is no progress."""


def train_network(fitting: np.ndarray, validation: np.ndarray, batch: int, seed: int) -> nn.Sequential:
    """Encoder and decoder, trained on standardised rows with Adam and then SGD, each until validation stalls."""
    torch.set_num_threads(1)
    # A generator of its own, because folds may share a process on a cluster.
    generator = torch.Generator().manual_seed(seed)
    width = fitting.shape[1]
    network = nn.Sequential(_half(width, LATENT, generator), _half(LATENT, width, generator))
    rows, held = (torch.as_tensor(values, dtype=torch.float32) for values in (fitting, validation))
    for optimiser, epochs in (
        (torch.optim.Adam(network.parameters(), lr=0.003), ADAM_EPOCHS),
        (torch.optim.SGD(network.parameters(), lr=0.001), SGD_EPOCHS),
    ):
        least, best, waited = _error(network, held), copy.deepcopy(network.state_dict()), 0
        for _ in range(epochs):
            _epoch(network, optimiser, rows, batch, generator)
            error = _error(network, held)
            waited += 1
            if error < least * (1 - MIN_GAIN):
                least, best, waited = error, copy.deepcopy(network.state_dict()), 0
            if waited == PATIENCE:
                break
        network.load_state_dict(best)
    return network.eval()


def export_encoder(network: nn.Sequential) -> dict[str, np.ndarray]:
    """The arrays of `rt.models.autoencoder.encode`."""
    state = {key: value.double().numpy() for key, value in network[0].state_dict().items()}
    gain = state["2.weight"] / np.sqrt(state["2.running_var"] + nn.BatchNorm1d(1).eps)
    shift = state["2.bias"] - gain * state["2.running_mean"]
    return {
        "hidden_weight": state["0.weight"].T,
        "hidden_bias": state["0.bias"],
        "latent_weight": (state["3.weight"] * gain).T,
        "latent_bias": state["3.bias"] + state["3.weight"] @ shift,
    }


def _half(inputs: int, outputs: int, generator: torch.Generator) -> nn.Sequential:
    first, last = nn.Linear(inputs, HIDDEN), nn.Linear(HIDDEN, outputs)
    for layer in (first, last):
        for parameter in layer.parameters():
            nn.init.uniform_(parameter, -(layer.in_features**-0.5), layer.in_features**-0.5, generator=generator)
    return nn.Sequential(first, nn.ELU(), nn.BatchNorm1d(HIDDEN), last)


def _epoch(
    network: nn.Sequential, optimiser: torch.optim.Optimizer, rows: torch.Tensor, batch: int, generator: torch.Generator
) -> None:
    network.train()
    noisy = rows + torch.randn(rows.shape, generator=generator)
    # Batches of nearly equal size: batch normalisation cannot take a last batch of one.
    for chosen in torch.randperm(len(rows), generator=generator).tensor_split(max(1, round(len(rows) / batch))):
        optimiser.zero_grad()
        nn.functional.mse_loss(network(noisy[chosen]), rows[chosen]).backward()
        optimiser.step()


def _error(network: nn.Sequential, rows: torch.Tensor) -> float:
    with torch.no_grad():
        return float(nn.functional.mse_loss(network.eval()(rows), rows))
