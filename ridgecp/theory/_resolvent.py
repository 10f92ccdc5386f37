"""The Marčenko–Pastur equation on the negative axis, solved for the effective ridge r = λΩ(-λ).

With E the mean over Σ's eigenvalues τ and w = τ / (τ + r), the equation is λ = r (1 - γ E w).
Then Θ = E w, and with m = E w w′ the paper's Γ is 2 m / (Ω Ω′ (1 - γ m)). These forms need no
derivative, subtract nothing nearly equal, and have limits at λ = 0 and λ = ∞.
"""

from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from .._machine.types import Floats


class Resolvent:
    """The limit of (S + λI)⁻¹ for each λ in [0, ∞]; arrays have λ on their first axis."""

    def __init__(self, eigenvalues: Floats, gamma: float, ridge: Floats) -> None:
        self.gamma, self.unit = gamma, eigenvalues.mean()
        self.tau, lam = eigenvalues / self.unit, ridge / self.unit
        # Negative when S lacks rank that Σ has.
        self.rank_margin = 1 - gamma * np.mean(self.tau > 0)
        r = np.array([self._solve(value) for value in lam])
        with np.errstate(divide="ignore", invalid="ignore"):
            self.inverse_omega = np.select([r == 0, np.isinf(r)], [self.rank_margin, 1.0], lam / r)
            # 1 / (τ + r) = shrink · gain, and only the gain matters as r grows without bound.
            self.shrink, rest = 1 / (1 + r[:, None]), 1 / (1 + 1 / r[:, None])
            self.gain = 1 / (self.tau * self.shrink + rest)
            self.unshrunk_w = np.where(self.tau > 0, self.tau * self.gain, 0.0)
            self.w = self.shrink * self.unshrunk_w
            self.one_minus_w = np.where(self.tau > 0, rest * self.gain, 1.0)

    def _solve(self, lam: float) -> float:
        if lam == np.inf or (lam == 0 and self.rank_margin >= 0):
            return lam
        positive = self.tau[self.tau > 0]

        def excess(log_r: float) -> float:
            r = np.exp(log_r)
            return (
                self.rank_margin + self.gamma * (r / (positive + r)).sum() / len(self.tau) - lam / r
            )

        low = lam or positive.min() * -self.rank_margin / (1 - self.rank_margin)
        return np.exp(brentq(excess, np.log(low) - 1, np.log(lam + self.gamma) + 1, xtol=1e-15))

    @cached_property
    def _unscaled_covariance(self) -> Floats:
        """Γ(-λ, -λ′), without a factor shrink / Ω for each of its arguments."""
        # The denominator is 1 - γ E w w′, as a sum of non-negative terms.
        mixed = self.w @ self.one_minus_w.T / len(self.tau)
        denominator = self.inverse_omega[:, None] + self.gamma * mixed
        denominator = (denominator + denominator.T) / 2
        with np.errstate(divide="ignore"):
            return 2 * (self.unshrunk_w @ self.unshrunk_w.T) / len(self.tau) / denominator

    @property
    def covariance(self) -> Floats:
        """Γ(-λ, -λ′)."""
        factor = self.shrink[:, 0] * self.inverse_omega
        return self._unscaled_covariance * np.outer(factor, factor)

    @property
    def correlation(self) -> Floats:
        """K_Λ(λ, λ′)."""
        deviation = np.sqrt(self._unscaled_covariance.diagonal())
        with np.errstate(invalid="ignore"):
            correlation = self._unscaled_covariance / np.outer(deviation, deviation)
        np.fill_diagonal(correlation, 1.0)  # the deviation is infinite at λ = 0 when γ = 1
        return correlation

    @property
    def equivalent(self) -> Floats:
        """The eigenvalues of the deterministic equivalent, for finite positive λ."""
        return self.shrink * self.gain / (self.unit * self.inverse_omega[:, None])

    @property
    def snr_weights(self) -> Floats:
        """Each direction's part in the SNR: the equivalent's eigenvalue times (1 - γΘ)² / √Γ."""
        with np.errstate(invalid="ignore"):
            weights = self.gain / np.sqrt(self._unscaled_covariance.diagonal()[:, None]) / self.unit
        return np.where(np.isinf(self.gain), np.inf, weights)

    @property
    def whitening(self) -> Floats:
        """The eigenvalues of (Σ + r I)⁻¹."""
        return self.shrink * self.gain / self.unit
