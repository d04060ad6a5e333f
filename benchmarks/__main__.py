"""`python -m benchmarks [NAME...]` prints Markdown tables, and fails if a target is missed."""

import importlib
import pkgutil
import sys

import benchmarks
from benchmarks.harness import SkippedError


def main(names: list[str]) -> int:
    missed = 0
    found = [module.name for module in pkgutil.iter_modules(benchmarks.__path__)]
    for name in names or [name for name in found if not name.startswith("_")]:
        module = importlib.import_module(f"benchmarks.{name}")
        try:
            for table in module.run() if hasattr(module, "run") else ():
                print(table.markdown(), flush=True)
                missed += sum(not met for _, met in table.targets)
        except SkippedError as reason:
            print(f"Skipped {name}: {reason}.\n")
    print(f"Targets missed: {missed}")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
