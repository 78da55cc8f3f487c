"""`make bench`, or some parts of it: `make bench ONLY="frontiers runs"`."""

import sys
from importlib import import_module

PARTS = (
    "frontiers",
    "runs",
    "plans",
    "growth",
    "forecasts",
    "headroom",
    "advice",
    "rescues",
    "starts",
    "appointments",
    "scaling",
    "learning",
)

if __name__ == "__main__":
    chosen = sys.argv[1:] or PARTS
    if not set(chosen) <= set(PARTS):
        sys.exit(f"Choose among: {', '.join(PARTS)}")
    for name in chosen:
        part = import_module(f"tests.benchmarks.{name}")
        print(f"\n{part.__doc__.splitlines()[0]}\n", flush=True)
        part.main()
