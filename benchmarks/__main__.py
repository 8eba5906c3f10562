"""Run every module here that has ``measure()``, or the named ones."""

import importlib
import pkgutil
import sys
from pathlib import Path


def main(chosen: list[str]) -> int:
    found = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    names = [name for name in found if name != "__main__"]
    if unknown := set(chosen) - set(names):
        print(f"There is no benchmark {unknown.pop()!r}; see {', '.join(names)}.", file=sys.stderr)
        return 2
    missed = 0
    for name in chosen or names:
        module = importlib.import_module(f"benchmarks.{name}")
        if hasattr(module, "measure"):
            print(f"== {name}", flush=True)
            for measurement in module.measure():
                print(measurement, flush=True)
                missed += not measurement.met
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
