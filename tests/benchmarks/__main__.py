"""Print every benchmark: `python -m tests.benchmarks [TOPIC ...] [--quick]`."""

import argparse
import os
import platform
from importlib import import_module

TOPICS = ("swarm", "exact", "schedule", "stockpiles", "studies", "scaling", "gantt", "dashboard")


def main():
    parser = argparse.ArgumentParser(description="Ratios measured side by side, in one run.")
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=", ".join(TOPICS))
    parser.add_argument("--quick", action="store_true", help="smaller and rougher")
    arguments = parser.parse_args()
    if unknown := set(arguments.topics) - set(TOPICS):
        parser.error(f"there is no topic {', '.join(unknown)}")
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # One core for us and for peers.
        os.environ[variable] = "1"
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores\n")
    print("| work | measured | target | met |\n| --- | --- | --- | --- |")
    for topic in arguments.topics or TOPICS:
        for row in import_module(f"tests.benchmarks.{topic}").run(arguments.quick):
            met = "" if row.met is None else "yes" if row.met else "**no**"
            print(f"| {row.work} | {row.measured} | {row.target} | {met} |", flush=True)


if __name__ == "__main__":
    main()
