"""The words that arguments may take. Signatures, validators and flags all read them from here."""

from typing import Literal

ShiftKind = Literal["dense", "sparse", "any"]
ScanKind = Literal["disc", "sc", "mc"]
Cycle = Literal["year", "week", "day"]
Missing = Literal["raise", "omit", "drop", "mean"]
SearchCalibration = Literal["auto", "permutation", "block"]
TestCalibration = Literal[SearchCalibration, "asymptotic"]
