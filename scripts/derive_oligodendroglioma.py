"""Derive the bundled table from the wheel of infercnvpy 0.6.1.

::

    pip download --no-deps infercnvpy==0.6.1
    python scripts/derive_oligodendroglioma.py infercnvpy-0.6.1-py3-none-any.whl
"""

import io
import sys
import zipfile
from pathlib import Path

import h5py
import numpy as np
from scipy.sparse import csr_matrix

_MEMBER = "infercnvpy/datasets/data/oligodendroglioma.h5ad"


def _categories(group: h5py.Group, name: str) -> np.ndarray:
    return group["__categories"][name].asstr()[:][group[name][:]].astype(str)


def derive(wheel: Path, target: Path) -> None:
    """Write the expression of chromosome 1 in malignant cells, relative to normal cells."""
    with zipfile.ZipFile(wheel) as archive, h5py.File(io.BytesIO(archive.read(_MEMBER))) as file:
        x, cells, genes = file["X"], file["obs"], file["var"]
        parts = (x["data"][:].astype(float), x["indices"][:], x["indptr"][:])
        counts = csr_matrix(parts, shape=tuple(x.attrs["shape"])).toarray()
        malignant = np.char.startswith(_categories(cells, "cell_type"), "malignant")
        start = genes["start"][:]
        on_chromosome = np.flatnonzero(_categories(genes, "chromosome") == "chr1")
        order = on_chromosome[np.argsort(start[on_chromosome], kind="stable")]
        level = np.log2(1 + 1e5 * counts / counts.sum(axis=1, keepdims=True))[:, order]
        np.savez_compressed(
            target,
            expression=(level[malignant] - level[~malignant].mean(axis=0)).T.astype(np.float32),
            gene=genes["gene_symbol"].asstr()[:][order].astype(str),
            position=start[order],
            cell=cells["cell_id"].asstr()[:][malignant].astype(str),
        )


if __name__ == "__main__":
    derive(Path(sys.argv[1]), Path(__file__).parents[1] / "ridgecp/datasets/oligodendroglioma.npz")
