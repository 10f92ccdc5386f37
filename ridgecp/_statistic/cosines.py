"""The cosine basis (DCT-II), in which stationary noise has nearly independent coefficients."""

import numpy as np
from scipy import fft

from .._machine.threads import threads_for
from .._machine.types import Floats


def frequencies(n: int) -> Floats:
    """Return the frequencies ω = πk/n of the basis, without the constant's."""
    return np.pi * np.arange(1, n) / n


def to_cosines(rows: Floats) -> Floats:
    """Return the orthonormal transform of the columns, without the constant."""
    return np.asarray(fft.dct(rows, axis=0, norm="ortho", workers=threads_for(rows.size))[1:])


def to_rows(coefficients: Floats, factors: Floats | float = 1.0, *, sines: bool = False) -> Floats:
    """Undo `to_cosines`, after multiplying each frequency by its factor.

    With `sines`, each coefficient stands for the sine of its frequency instead.
    """
    padded = np.zeros((len(coefficients) + 1, coefficients.shape[1]))
    filled, transform = (padded[:-1], fft.idst) if sines else (padded[1:], fft.idct)
    np.multiply(coefficients, np.reshape(factors, (-1, 1)), out=filled)
    workers = threads_for(padded.size)
    return np.asarray(transform(padded, axis=0, norm="ortho", overwrite_x=True, workers=workers))


def squares(rows: Floats) -> Floats:
    """Return each row's squared length."""
    return np.asarray(np.einsum("ij,ij->i", rows, rows))
