"""What the model of noise concludes, as results keep it."""

from dataclasses import dataclass

from .._machine.types import Floats, Ints
from .._text.wording import count


@dataclass(frozen=True, kw_only=True)
class Diagnosis:
    """What the rows show once changes in mean are set aside."""

    serial: bool
    changing_noise: bool
    wandering: bool  # the memory outlasts the widest band that the series can carry
    beyond_blocks: bool  # it outlasts the band that there is room for between the changes
    reach: int  # the last lag whose correlation matters
    bandwidth: int  # the reach, as far as there is room for it
    trend: int  # the degree of a drift, or 0
    period: float  # 0 without a cycle
    bounds: Ints  # 0, the changes that are beyond doubt, n
    autocorrelation: Floats  # by lag, from 0
    noise_level: Floats  # by row, relative to the average
    periodogram: Floats  # between the changes, at frequencies up to but not including 0 and π
    fitted_spectrum: Floats  # both are empty in a result from a file of version 1

    @property
    def memory(self) -> str:
        """The noise's memory, in plain words."""
        if self.wandering:
            return "wandering"
        return f"short memory, about {count(self.reach, 'row')}" if self.serial else "independent"

    @property
    def findings(self) -> str:
        """Why the rows are not exchangeable, or an empty string."""
        found = {
            "rows are serially dependent": self.serial,
            "the noise level changes": self.changing_noise,
        }
        return " and ".join(finding for finding, holds in found.items() if holds)
