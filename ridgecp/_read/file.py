"""A file's bytes: its format and its compression."""

import bz2
import gzip
import io
import lzma
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from . import limits
from .limits import check_limit

# Each kind of compression: its first bytes, and what opens it.
_COMPRESSIONS: dict[str, tuple[bytes, Any]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh.1AY&SY", bz2.open),
    "xz": (rb"\xfd7zXZ\0", lzma.open),
    "plain": (rb"", open),
}
_FORMATS = {
    b"\x93NUMPY": "npy",
    b"CDF\x01": "netcdf3",
    b"CDF\x02": "netcdf3",
    b"\x89HDF\r\n": "netcdf4",
    b"PAR1\x15": "parquet",
    b"PK\x03\x04": "xlsx",
}
_FOREIGN = {
    (b"\xd0\xcf\x11\xe0",): "an old .xls or password-protected workbook. Save it as .xlsx or CSV",
    (b"CDF\x05",): "in the CDF-5 format. Convert it with `nccopy -k nc4`",
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a pickle, which is never loaded",
    (b"RDX2\n", b"RDX3\n", b"X\n\0\0"): "an R data file. Export it with write.csv",
    (b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT"): "a MATLAB file. Export it with writematrix",
    (b"%PDF-",): "a PDF document. Export the table as CSV",
}
_SUFFIXES = {
    ".npy": "NumPy",
    ".nc": "NetCDF",
    ".nc4": "NetCDF",
    ".xlsx": "Excel",
    ".parquet": "Parquet",
}
DAMAGED = "cut off or damaged"


@contextmanager
def parsing(kind: str, problem: str = DAMAGED) -> Iterator[None]:
    """Turn a library's failure to parse into one error, since each has its own ways to fail."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        detail = " ".join(str(error).split())[:100]
        raise ValueError(f"the {kind} file is {problem} ({detail}).") from None


class NoRowsError(ValueError):
    """The file is empty, or holds only a header."""


class File:
    """A local file, recognised by its first bytes since names mislead."""

    def __init__(self, path: Path) -> None:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise IsADirectoryError(f"{path} is a folder; name a file in it.")
        if not stat.S_ISREG(status.st_mode):
            raise ValueError("this is a pipe or a device. Save the data to a file first.")
        self.path = path
        with path.open("rb") as stream:
            start = stream.read(10)
        self._compression = next(
            k for k, (magic, _) in _COMPRESSIONS.items() if re.match(magic, start)
        )
        self._compressed = self._compression != "plain"
        if self._compressed and path.suffix.lower() in (".gz", ".bz2", ".xz"):
            path = path.with_suffix("")
        self.stem = path.stem
        with parsing(self._compression), self.open() as stream:
            self.head = stream.read(4096)
        self.format = _format(self.head, path.suffix.lower())
        if self._compressed or self.format == "text":
            self._check_size(status.st_size)

    def _check_size(self, size: int) -> None:
        """Go through the file keeping nothing, so that one that unpacks without end is harmless."""
        lines = 0
        with parsing(self._compression), self.open() as stream:
            while size <= limits.MAX_BYTES and (block := stream.read(2**18)):
                size = max(size, stream.tell())
                lines += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
        check_limit(size, limits.MAX_BYTES, "bytes of text, or of anything unpacked")
        if self.format == "text":
            check_limit(lines, limits.MAX_LINES, "lines")

    def open(self) -> IO[bytes]:
        """Return a stream of the unpacked bytes."""
        return _COMPRESSIONS[self._compression][1](self.path, "rb")

    def seekable(self) -> str | io.BytesIO:
        """Return something that a library can open and jump about in."""
        if not self._compressed:
            return str(self.path.absolute())
        with self.open() as stream:
            return io.BytesIO(stream.read())


def _format(head: bytes, suffix: str) -> str:
    if not head:
        raise NoRowsError("the file is empty.")
    for magic, name in _FORMATS.items():
        if head.startswith(magic):
            return name
    for magics, what in _FOREIGN.items():
        if head.startswith(magics):
            raise ValueError(f"the file is {what}.")
    if suffix in _SUFFIXES:
        raise ValueError(
            f"the name ends in {suffix}, but this is no {_SUFFIXES[suffix]} file. "
            "If it is a text table, rename it to end in .csv."
        )
    return "text"
