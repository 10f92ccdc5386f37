"""The words that arguments may take. Signatures, validators and flags all read them from here."""

from typing import Literal

ChangeIn = Literal["mean", "slope", "coefficients", "spread", "correlation", "distribution"]
ShiftKind = Literal["dense", "sparse", "any"]
ScanKind = Literal["disc", "sc", "mc"]
Cycle = Literal["year", "week", "day"]
Missing = Literal["raise", "omit", "drop", "mean"]
SearchCalibration = Literal["auto", "permutation", "block", "likelihood"]
TestCalibration = Literal[SearchCalibration, "asymptotic"]
Correction = Literal["BY", "BH"]
TestPlot = Literal["profile", "null", "scan", "pairs", "scree", "dependence", "noise"]
ChangesPlot = Literal["data", "features", "signal", "shift", "null", "dependence", "noise"]

# Those of simulate, theory and baselines.
CovarianceModel = Literal["identity", "toeplitz", "poly_decay", "exp_decay"]
NoiseModel = Literal["normal", "t6", "poisson"]
Pattern = Literal["single", "epidemic"]
DenseShiftModel = Literal["iid", "correlated"]
ShiftModel = Literal[DenseShiftModel, "sparse"]
BaselineMethod = Literal["cov_norm", "l2", "linf", "ustat"]
