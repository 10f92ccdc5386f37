"""Gene expression along chromosome 1 in tumour cells."""

from importlib.resources import files

import numpy as np
import xarray as xr


def oligodendroglioma() -> xr.DataArray:
    """Load the expression of 915 genes along chromosome 1 in 142 oligodendroglioma cells.

    These brain tumours have lost one copy of the short arm, 1p, so mean expression steps up at
    the centromere, after about 468 genes.

    Returns
    -------
    xarray.DataArray
        Dimensions ``("gene", "cell")``, with each gene's start in base pairs as the coordinate
        ``position``. A value is log2(1 + 1e5 · expression / cell total), less the gene's mean
        over 42 non-malignant cells.

    Notes
    -----
    The measurements are those of Tirosh et al. (2016), Nature, doi:10.1038/nature20123, as
    distributed with infercnvpy 0.6.1 under the BSD 3-Clause licence. That licence is in the
    folder ``ridgecp/datasets``, and the repository's ``scripts`` has the table's derivation.

    Examples
    --------
    >>> import ridgecp as rcp
    >>> dict(rcp.datasets.oligodendroglioma().sizes)
    {'gene': 915, 'cell': 142}
    """
    with files(__package__).joinpath("oligodendroglioma.npz").open("rb") as file:
        table = dict(np.load(file))
    return xr.DataArray(
        table["expression"].astype(float),
        dims=("gene", "cell"),
        coords={
            "gene": table["gene"],
            "cell": table["cell"],
            "position": ("gene", table["position"], {"units": "base pairs"}),
        },
        name="oligodendroglioma",
        attrs={
            "long_name": "relative expression",
            "units": "log2",
            "source": "Tirosh et al. (2016), doi:10.1038/nature20123, via infercnvpy 0.6.1",
        },
    )
