"""The paper's formulas written out plainly, with the divisor n - 1 in S throughout."""

import itertools

import numpy as np


def triples(scan, n, h):
    for a, b, c in itertools.combinations(range(n + 1), 3):
        if b - a < h or c - b < h:
            continue
        if scan == "sc" and (a, c) != (0, n):
            continue
        if scan == "disc" and ((b - a) % h or (c - b) % h):
            continue
        yield a, b, c


def contrast(n, a, b, c):
    u = np.zeros(n)
    u[a:b], u[b:c] = -1 / (b - a), 1 / (c - b)
    return u / np.linalg.norm(u)


def theta_and_gamma(x, lam1, lam2):
    """Θ̂(-λ₁) and Γ̂(-λ₁, -λ₂)."""
    n, p = x.shape
    s, gamma = np.atleast_2d(np.cov(x.T)), p / (n - 1)

    def resolvent(z):
        return np.linalg.inv(s - z * np.eye(p))

    def m(z):
        return np.trace(resolvent(z)) / p

    def omega(z):
        return 1 / (1 - gamma - gamma * z * m(z))

    z1, z2 = -lam1, -lam2
    if z1 == z2:
        m_prime = np.trace(resolvent(z1) @ resolvent(z1)) / p
        slope = omega(z1) + z1 * omega(z1) ** 2 * gamma * (m(z1) + z1 * m_prime)
    else:
        slope = (z1 * omega(z1) - z2 * omega(z2)) / (z1 - z2)
    return 1 + z1 * m(z1), 2 / gamma / omega(z1) / omega(z2) * (slope - 1)


def statistic(x, lam, where):
    """D at each triple of `where`."""
    p = x.shape[1]
    values, vectors = np.linalg.eigh(np.atleast_2d(np.cov(x.T)) + lam * np.eye(p))
    y = x @ (vectors / np.sqrt(values)) @ vectors.T
    theta, gamma = theta_and_gamma(x, lam, lam)
    out = []
    for a, b, c in where:
        difference = y[b:c].mean(axis=0) - y[a:b].mean(axis=0)
        v = (b - a) * (c - b) / (c - a) * difference @ difference
        out.append(np.sqrt(p) * (v / p - theta) / np.sqrt(gamma))
    return np.array(out)
