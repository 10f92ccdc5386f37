"""The look that all figures share."""

from typing import Any

FIGURE: dict[str, Any] = {"figsize": (7.5, 3.8), "layout": "constrained"}

# Okabe and Ito's colours, which stay distinct under colour blindness.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000")

# Behind text that may lie over the data.
BOX = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": "none", "alpha": 0.85}
