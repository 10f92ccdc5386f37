"""The paper's statistic: the spectrum, the scanning sets, and D as a quadratic form."""
