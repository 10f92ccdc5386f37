"""`python -m studies [NAME ...]`, from notebooks/: regenerate stored results, by default all."""

import argparse
import importlib
import pkgutil

import studies

names = [m.name for m in pkgutil.iter_modules(studies.__path__) if not m.name.startswith("_")]
parser = argparse.ArgumentParser(prog="python -m studies", description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of: {', '.join(names)}")
chosen = parser.parse_args().names or names
for name in chosen:
    if name not in names:
        parser.error(f"no study is named {name!r}; choose from {', '.join(names)}")
for name in chosen:
    print(f"Running {name}", flush=True)
    importlib.import_module(f"studies.{name}").run()
