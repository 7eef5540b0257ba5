"""What every part of the benchmark shares: the binary, the simulated records and the figures."""

import json
import sqlite3
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from measure import BenchmarkError, Command, Cost, digest, median, run

START = date(2025, 3, 13)
RAILWAY = "--seed 1 --trains-a-day 40 --fault-rate 0.01 --kind single,ssbpac,double,intermediate-block,sidings"
# `audit` exits with 1 when it has findings.
AUDITED = (0, 1)


@dataclass(frozen=True)
class Record:
    events: Path
    layout: Path
    rows: int
    faults: int


@dataclass
class Bench:
    binary: Path
    baseline: Path | None
    folder: Path
    runs: int
    sections: int
    missed: list[str] = field(default_factory=list)
    records: dict[float, Record] = field(default_factory=dict)

    def record(self, days: float) -> Record:
        if days not in self.records:
            out = self.folder / f"{days:g}-days"
            size = ["--sections", str(self.sections), "--start", str(START), "--days", str(days)]
            run([self.binary, "simulate", *RAILWAY.split(), *size, "--out", out])
            events = out / "events.csv"
            self.records[days] = Record(events, out / "layout.toml", rows_of(events), rows_of(out / "faults.tsv"))
        return self.records[days]

    def audit(self, *arguments: str | Path) -> Command:
        return [self.binary, "audit", *arguments, "--format", "json"]

    def import_into(self, database: Path, record: Record) -> Cost:
        for stale in database.parent.glob(f"{database.name}*"):
            stale.unlink()
        cost = run([self.binary, "import", record.events, "--layout", record.layout, "--db", database], success=AUDITED)
        expect_stored(database, record.rows)
        return cost

    def repeat(self, *commands: Command) -> list[Cost]:
        """Each command's median cost. They take turns after one run to warm the cache, and must repeat their output."""
        costs: list[list[Cost]] = [[] for _ in commands]
        digests: list[set[str]] = [set() for _ in commands]
        for _ in range(1 + self.runs):
            for place, command in enumerate(commands):
                ours = command[0] == self.binary
                costs[place].append(run(command, self.output(place), AUDITED if ours else (0,)))
                digests[place].add(digest(self.output(place)))
        if any(len(different) > 1 for different in digests):
            raise BenchmarkError("the same command gave different bytes from one run to the next")
        return [median(each[1:]) for each in costs]

    def output(self, place: int) -> Path:
        """What the command at this place in the last `repeat` printed."""
        return self.folder / f"output-{place}"

    def figure(self, name: str, value: object) -> None:
        print(f"  {name:<44} {value}", flush=True)

    def target(self, name: str, value: object, target: str, met: bool) -> None:
        self.figure(name, f"{value}  [target {target}: {'met' if met else 'MISSED'}]")
        if not met:
            self.missed.append(name)


def rows_of(table: Path) -> int:
    with table.open("rb") as file:
        return sum(1 for _ in file) - 1


def expect_stored(database: Path, rows: int) -> None:
    with closing(sqlite3.connect(database)) as connection:
        (stored,) = connection.execute("SELECT count(*) FROM events WHERE signal != 'GAP'").fetchone()
    if stored != rows:
        raise BenchmarkError(f"{database} holds {stored} events, not {rows}")


def finding_ids(result: Path) -> Sequence[str]:
    """Reads no further than the findings, since a child's peak memory is never reported as less than this process's."""
    marker, text = '"findings":', ""
    with result.open() as file:
        while block := file.read(max(len(text), 1 << 20)):
            text += block
            try:
                findings, _ = json.JSONDecoder().raw_decode(text[text.index(marker) + len(marker) :].lstrip())
            except ValueError:
                continue
            return sorted(finding["id"] for finding in findings)
    raise BenchmarkError(f"{result} has no list of findings")
