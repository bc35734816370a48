"""`./run bench [speed | relevance | classification | desk | faults] [OPTIONS]`."""

import sys
from importlib import import_module

BENCHMARKS = ("speed", "relevance", "classification", "desk", "faults")

if __name__ == "__main__":
    arguments = sys.argv[1:]
    name = arguments.pop(0) if arguments and not arguments[0].startswith("-") else "speed"
    if name not in BENCHMARKS:
        sys.exit(f"There is no benchmark “{name}”. Choose from {', '.join(BENCHMARKS)}.")
    sys.exit(import_module(f"tests.bench.{name}").main(arguments))
