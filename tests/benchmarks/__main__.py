"""`python3 run.py bench [NAME ...]`: print the tables of the performance page."""

import argparse
import os
import platform
from importlib.metadata import version
from pathlib import Path

import tables

TABLES = {
    "release": tables.against_release,
    "million": tables.a_million_rows,
    "peers": tables.against_peers,
    "first": tables.first_call,
    "kinds": tables.kinds_of_change,
    "screen": tables.screen_against_loop,
    "saving": tables.saving,
    "monitor": tables.monitoring,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(TABLES))
    parser.add_argument(
        "--recordings",
        type=Path,
        metavar="FOLDER",
        help="of .npz files, each with one or more runs, rows by features, named x or x0, x1, ...",
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(TABLES):
        parser.error(f"no table is named {unknown.pop()}; choose from {', '.join(TABLES)}")
    tables.RECORDINGS.extend(tables.read_recordings(arguments.recordings))
    if arguments.recordings and not tables.RECORDINGS:
        parser.error(f"{arguments.recordings} holds no .npz file with a run")
    print(
        f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()},",
        ", ".join(f"{name} {version(name)}" for name in ("numpy", "numba", "ruptures", "skchange")),
    )
    for name in arguments.names or TABLES:
        rows = TABLES[name]()
        header = next(rows)
        print(f"\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
        for row in rows:
            print(f"| {' | '.join(row)} |", flush=True)
