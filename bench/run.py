#!/usr/bin/env python3
"""Measures a release build of lineclear on simulated records. Needs Linux or macOS, and 4 GB of disk for all parts.

Exit status: 0 every target met, 1 a target missed, 2 could not measure.
"""

import argparse
import os
import platform
import sys
import tempfile
from pathlib import Path

from bench import Bench
from measure import BenchmarkError
from parts import PARTS

RELEASE_BUILD = Path(__file__).resolve().parent.parent / "target" / "release" / "lineclear"


def arguments() -> argparse.Namespace:
    parts = "\n".join(f"  {name:<7} {part.__doc__}" for name, part in PARTS.items())
    parser = argparse.ArgumentParser(
        description=__doc__, epilog=f"parts:\n{parts}", formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="the parts to run (default: all)")
    parser.add_argument("--binary", type=Path, default=RELEASE_BUILD, help="default: target/release/lineclear")
    parser.add_argument("--baseline", type=Path, help="a program to time on the same event file, its one argument")
    parser.add_argument("--runs", type=int, default=5, help="each figure is the median of this many (default: 5)")
    parser.add_argument("--sections", type=int, default=100, help="the targets are meant for the default, 100")
    parser.add_argument("--scratch", type=Path, help="a folder on the disk to be measured (default: the temporary one)")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no part is called {', '.join(sorted(unknown))}; choose from {', '.join(PARTS)}")
    if options.runs < 1:
        parser.error("--runs must be at least 1")
    if not options.binary.is_file():
        parser.error(f"{options.binary} is not there; run `cargo build --release`, or pass --binary")
    return options


def main() -> int:
    options = arguments()
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, load {os.getloadavg()[0]:.1f}")
    print(f"{options.sections} simulated sections; medians of {options.runs} runs, whose output must not differ")
    try:
        with tempfile.TemporaryDirectory(prefix="lineclear-bench-", dir=options.scratch) as folder:
            baseline = options.baseline and options.baseline.resolve()
            bench = Bench(options.binary.resolve(), baseline, Path(folder), options.runs, options.sections)
            for name in options.parts or PARTS:
                print(f"\n{name}: {PARTS[name].__doc__}", flush=True)
                PARTS[name](bench)
    except (BenchmarkError, OSError) as error:
        print(f"could not measure: {error}", file=sys.stderr)
        return 2
    print(f"\nMissed: {'; '.join(bench.missed)}" if bench.missed else "\nEvery target measured was met.")
    return int(bool(bench.missed))


if __name__ == "__main__":
    sys.exit(main())
