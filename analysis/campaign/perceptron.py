"""A small feed-forward network: trained by scikit-learn, kept as arrays, run by NumPy alone."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.records import FloatArray


@dataclass(frozen=True, slots=True, eq=False)
class Perceptron:
    """Layers with tanh between them. The scaling of inputs and outputs is folded in."""

    weights: tuple[FloatArray, ...]
    biases: tuple[FloatArray, ...]

    def __call__(self, inputs: FloatArray) -> FloatArray:
        for weight, bias in zip(self.weights[:-1], self.biases[:-1], strict=True):
            inputs = np.tanh(inputs @ weight + bias)
        return np.asarray(inputs @ self.weights[-1] + self.biases[-1])


def train_small(inputs: FloatArray, targets: FloatArray, neurons: int, seed: int) -> Perceptron:
    """One hidden layer by L-BFGS, for a smooth function of few inputs."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPRegressor

    network = MLPRegressor(
        hidden_layer_sizes=(neurons,),
        activation="tanh",
        solver="lbfgs",
        alpha=0.3,
        max_iter=300,
        random_state=seed,
    )

    def fit(x: FloatArray, y: FloatArray) -> Any:
        with warnings.catch_warnings():
            # Stopping at the limit is intended: further steps would fit the scatter.
            warnings.simplefilter("ignore", ConvergenceWarning)
            return network.fit(x, y)

    return _scaled(fit, inputs, targets)


def train_large(
    inputs: FloatArray,
    targets: FloatArray,
    layers: tuple[int, ...],
    seed: int,
    epochs: int,
    after_epoch: Callable[[int], object],
) -> Perceptron:
    """By Adam, an epoch at a time, so that `after_epoch` can report and cancel."""
    from sklearn.neural_network import MLPRegressor

    network = MLPRegressor(
        hidden_layer_sizes=layers,
        activation="tanh",
        learning_rate_init=0.006,
        batch_size=min(512, len(inputs)),
        random_state=np.random.RandomState(seed),
    )

    def fit(x: FloatArray, y: FloatArray) -> Any:
        x32, y32 = x.astype(np.float32), y.astype(np.float32)
        history = []
        for epoch in range(epochs):
            network.partial_fit(x32, y32)
            history.append([layer.copy() for layer in network.coefs_ + network.intercepts_])
            after_epoch(epoch + 1)
        # Adam keeps jittering about the optimum; the mean of its last positions lies closer.
        last = history[-max(epochs // 5, 1) :]
        mean = [np.mean(layer, axis=0) for layer in zip(*last, strict=True)]
        network.coefs_, network.intercepts_ = mean[: len(mean) // 2], mean[len(mean) // 2 :]
        return network

    return _scaled(fit, inputs, targets)


def _scaled(
    fit: Callable[[FloatArray, FloatArray], Any], inputs: FloatArray, targets: FloatArray
) -> Perceptron:
    centre, level, spread = inputs.mean(axis=0), targets.mean(axis=0), targets.std(axis=0) + 1e-12
    # What tells faults apart is a small difference of correlated inputs, so they are whitened.
    variances, axes = np.linalg.eigh(np.cov(inputs, rowvar=False))
    whitening = axes / np.sqrt(np.maximum(variances, 1e-12))
    network = fit((inputs - centre) @ whitening, (targets - level) / spread)
    weights = [np.array(layer, dtype=float) for layer in network.coefs_]
    biases = [np.array(layer, dtype=float) for layer in network.intercepts_]
    weights[0] = whitening @ weights[0]
    biases[0] = biases[0] - centre @ weights[0]
    weights[-1], biases[-1] = weights[-1] * spread, biases[-1] * spread + level
    return Perceptron(tuple(weights), tuple(biases))
