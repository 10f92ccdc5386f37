"""Real data that come with the package."""

from ._oligodendroglioma import oligodendroglioma

__all__ = ["oligodendroglioma"]
