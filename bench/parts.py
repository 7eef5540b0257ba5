"""The parts of the benchmark. Each checks that the work was really done before it gives a figure."""

import json
import socket
import statistics
import threading
import time
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

from age import age
from bench import START, Bench, Record, expect_stored, finding_ids
from graph import graph
from measure import BenchmarkError, Command, free_port, median, service

# With 100 sections these make 1.7 and 20 million events. The longer ends with two whole months.
WEEK = 6.75
QUARTER = 80


def audit_file(bench: Bench, record: Record) -> Command:
    return bench.audit(record.events, "--layout", record.layout)


def expect_faults(bench: Bench, record: Record) -> None:
    found = len(finding_ids(bench.output(0)))
    if found < record.faults:
        raise BenchmarkError(f"{found} findings for {record.faults} planted faults")
    bench.figure("events, planted faults, findings", f"{record.rows:,}, {record.faults:,}, {found:,}")


def audit(bench: Bench) -> None:
    """Every rule with its evidence, beside the baseline on the same file."""
    record = bench.record(WEEK)
    baseline = [[bench.baseline, record.events]] if bench.baseline else []
    ours, *theirs = bench.repeat(audit_file(bench, record), *baseline)
    expect_faults(bench, record)
    bench.figure("audit", ours)
    bench.figure("events a second", f"{record.rows / ours.seconds:,.0f}")
    for cost in theirs:
        bench.figure("baseline", cost)
        speed, memory = cost.seconds / ours.seconds, ours.peak_mib / cost.peak_mib
        bench.target("speed, against the baseline", f"{speed:.2f} times", "2 or more", speed >= 2)
        bench.target("memory, against the baseline", f"{memory:.2f} times", "a third or less", memory <= 1 / 3)


def scale(bench: Bench) -> None:
    """The same audit at ten times the size."""
    small, large = bench.record(WEEK), bench.record(10 * WEEK)
    tenfold, single = bench.repeat(audit_file(bench, large), audit_file(bench, small))
    expect_faults(bench, large)
    bench.figure(f"audit of {small.rows:,} events", single)
    bench.figure(f"audit of {large.rows:,} events", tenfold)
    growth = tenfold.seconds / single.seconds
    bench.target("growth in time", f"{growth:.1f} times", "11 or less", growth <= 11)


def store(bench: Bench) -> None:
    """Importing a file, and auditing what was stored."""
    record, database = bench.record(WEEK), bench.folder / "week.db"
    imported = median([bench.import_into(database, record) for _ in range(bench.runs)])
    bench.figure("import, with sealing and the audit", imported)
    rate = record.rows / imported.seconds
    bench.target("events imported a second", f"{rate:,.0f}", "400,000 or more", rate >= 400_000)
    size = sum(file.stat().st_size for file in bench.folder.glob("week.db*")) / record.rows
    bench.target("bytes an event", f"{size:.1f}", "40 or fewer", size <= 40)
    stored = bench.audit("--db", database)
    afresh, _ = bench.repeat(stored, audit_file(bench, record))
    if finding_ids(bench.output(0)) != finding_ids(bench.output(1)):
        raise BenchmarkError("the database and the file give different findings")
    bench.figure("audit --db", afresh)
    rate = record.rows / afresh.seconds
    bench.target("events audited a second", f"{rate:,.0f}", "1,500,000 or more", rate >= 1_500_000)


def live(bench: Bench) -> None:
    """Lines over TCP, each acknowledged once it is on the disk."""
    record = bench.record(WEEK / 3)
    rate = record.rows / statistics.median(record_once(bench, record, turn) for turn in range(bench.runs))
    bench.figure("events", f"{record.rows:,}")
    bench.target("events acknowledged a second", f"{rate:,.0f}", "20,000 or more", rate >= 20_000)


def record_once(bench: Bench, record: Record, turn: int) -> float:
    port, database, config = free_port(), bench.folder / f"live-{turn}.db", bench.folder / "live.toml"
    config.write_text(f'[[tcp]]\nname = "bench"\nlisten = "127.0.0.1:{port}"\n')
    command: Command = [bench.binary, "record", "--db", database, "--config", config, "--layout", record.layout]
    with (
        service(command, "recording", bench.folder / "record.log"),
        socket.create_connection(("127.0.0.1", port), timeout=120) as link,
        record.events.open("rb") as events,
    ):
        started = time.perf_counter()
        threading.Thread(target=link.sendfile, args=[events], daemon=True).start()
        # The heading is a line too.
        if f"ok {record.rows + 1}" not in (reply.strip() for reply in link.makefile()):
            raise BenchmarkError("the recorder hung up before it had acknowledged every line")
        seconds = time.perf_counter() - started
    expect_stored(database, record.rows)
    return seconds


def large(bench: Bench) -> None:
    """A large database: auditing all of it and one day of it, the monthly report, and the pages."""
    record, database = bench.record(QUARTER), bench.folder / "quarter.db"
    bench.figure(f"import of {record.rows:,} events, once", bench.import_into(database, record))
    day = START + timedelta(days=QUARTER - 10)
    stored = bench.audit("--db", database)
    afresh, one_day = bench.repeat(stored, [*stored, f"--from={day}", f"--to={day}"])
    bench.target("audit --db", afresh, "under 100 MiB", afresh.peak_mib < 100)
    bench.target("one day, from the kept results", one_day, "under 1 s", one_day.seconds < 1)
    expect_faults(bench, record)
    for extension in ("pdf", "xlsx"):
        out = bench.folder / f"month.{extension}"
        (cost,) = bench.repeat(
            [bench.binary, "report", "monthly", "--db", database, "--month", f"{day:%Y-%m}", "--out", out]
        )
        bench.target(f"monthly report as {extension}", cost, "under 5 s", cost.seconds < 5)
    pages(bench, database, f"{day}", f"from={day:%Y-%m}-01&to={day}")


def pages(bench: Bench, database: Path, day: str, month: str) -> None:
    address = f"127.0.0.1:{free_port()}"
    opener = build_opener(ProxyHandler({}))

    def fetch(path: str) -> tuple[float, bytes]:
        started = time.perf_counter()
        with opener.open(f"http://{address}{path}", timeout=120) as response:
            body: bytes = response.read()
        return time.perf_counter() - started, body

    with service([bench.binary, "serve", "--db", database, "--listen", address], address, bench.folder / "serve.log"):
        finding = json.loads(fetch("/api/findings?limit=1")[1])["findings"][0]
        section = f"section={finding['section']}"
        for path in [
            "/",
            f"/?{month}",
            "/findings",
            f"/findings?{month}&severity=minor",
            f"/findings/{finding['id']}",
            f"/replay?finding={finding['id']}",
            f"/day?{section}&date={day}",
            f"/chart?date={day}",
            f"/counters?{section}&{month}",
            f"/coverage?{month}",
            "/live",
            "/reports",
            "/api/events?limit=100",
            "/api/findings?limit=100",
        ]:
            # The first visit is given too, since a page may keep what it has worked out.
            first, *later = (1000 * fetch(path)[0] for _ in range(1 + bench.runs))
            usual = statistics.median(later)
            bench.target(path, f"{usual:.0f} ms ({first:.0f} ms at first)", "under 200 ms", usual < 200)


PARTS: dict[str, Callable[[Bench], None]] = {
    part.__name__: part for part in (audit, scale, store, live, large, age, graph)
}
