"""`make bench`, or `make bench ONLY="reading pipeline"`. Prints Markdown tables."""

import sys
from importlib import import_module

USUAL = [
    "fitters",
    "accuracy",
    "coverage",
    "gilts",
    "published",
    "faults",
    "outlook",
    "overnight",
    "term_premium",
    "reading",
    "pipeline",
]
LONG = ["kills", "damage", "old_home", "ten_curves", "year", "watchdog", "mutations"]

for name in sys.argv[1:] or USUAL:
    if name not in USUAL + LONG:
        sys.exit(f"There is no benchmark {name!r}. Choose from {', '.join(USUAL + LONG)}.")
    import_module(f"benchmarks.{name}").main()
