"""What the daily jobs cost as a database grows old."""

import os
import shutil
import signal
import socket
import statistics
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from pathlib import Path

from bench import AUDITED, RAILWAY, Bench, expect_stored
from measure import BenchmarkError, Command, free_port, run

YOUNG, OLD = 10, 1000
SECTIONS = 3
# Both records end on this day, which is not imported until it is measured.
TODAY = date(2025, 6, 1)


@dataclass(frozen=True)
class History:
    database: Path
    layout: Path
    today: Path
    late_row: Path
    # The day of the late row, half way through.
    middle: date


def history(bench: Bench, days: int) -> History:
    """Imports a file for each day, a hundred at a time, and leaves out one row."""
    folder, middle = bench.folder / f"age-{days}", TODAY - timedelta(days // 2)
    size = ["--sections", str(SECTIONS), "--start", str(TODAY - timedelta(days)), "--days", str(days + 1)]
    run([bench.binary, "simulate", *RAILWAY.split(), *size, "--out", folder])
    made = History(folder / "age.db", folder / "layout.toml", folder / "today.csv", folder / "late.csv", middle)
    run([bench.binary, "import", "--layout", made.layout, "--db", made.database])
    stored, files = 0, []
    with (folder / "events.csv").open() as events:
        heading = next(events)
        for day, lines in groupby(events, lambda line: min(line[:10], str(TODAY))):
            rows = list(lines)
            if day == str(middle):
                late = next(row for row in rows[len(rows) // 2 :] if ",AXLE_SECTION," in row)
                rows.remove(late)
                made.late_row.write_text(heading + late)
            file = folder / f"{day}.csv" if day < str(TODAY) else made.today
            file.write_text(heading + "".join(rows))
            if file != made.today:
                files.append(file)
                stored += len(rows)
    for first in range(0, len(files), 100):
        run([bench.binary, "import", *files[first : first + 100], "--db", made.database])
    expect_stored(made.database, stored)
    bench.figure(f"events in {days} days", f"{stored:,}")
    return made


def recorder_at_rest(bench: Bench, database: Path) -> tuple[float, float]:
    """The CPU seconds from a start to a stop, and the MiB held once the start is over. Linux only."""
    port, config = free_port(), bench.folder / "rest.toml"
    config.write_text(f'[[tcp]]\nname = "bench"\nlisten = "127.0.0.1:{port}"\n')
    command: Command = [bench.binary, "record", "--db", database, "--config", config]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as recorder:
        try:
            about, ticks = Path("/proc") / str(recorder.pid), -99
            while True:
                time.sleep(0.5)
                before, ticks = ticks, sum(map(int, (about / "stat").read_text().split()[13:15]))
                if ticks - before <= 3:
                    break
            socket.create_connection(("127.0.0.1", port)).close()
            held = int((about / "statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1024**2
        finally:
            recorder.send_signal(signal.SIGTERM)
        _, status, usage = os.wait4(recorder.pid, 0)
        recorder.returncode = os.waitstatus_to_exitcode(status)
    if recorder.returncode:
        raise BenchmarkError(f"the recorder exited with {recorder.returncode}")
    return usage.ru_utime + usage.ru_stime, held


def costs(bench: Bench, made: History) -> dict[str, float]:
    """Each job's CPU seconds. Every run does them all in turn on a fresh copy, which must then pass `verify`."""
    database, text = made.database.with_name("copy.db"), made.layout.read_text()
    lenient, commented = made.layout.with_name("lenient.toml"), made.layout.with_name("commented.toml")
    lenient.write_text(f'{text}\n[rules.late-closure]\nseverity = "critical"\n')
    commented.write_text(f"# Checked again.\n{text}")
    section, day, out = text.split('id = "')[1].split('"')[0], str(made.middle), made.layout.with_name("report.pdf")

    def job(*words: str | Path) -> Callable[[], float]:
        return lambda: run([bench.binary, *words, "--db", database], success=AUDITED).cpu_seconds

    jobs = {
        "a new day": job("import", made.today),
        "a late row, half way through": job("import", made.late_row),
        "a restart of the recorder": lambda: recorder_at_rest(bench, database)[0],
        "one day recomputed": job("audit", "--from", day, "--to", day, "--recompute"),
    }
    if "report" in subprocess.run([bench.binary, "--help"], capture_output=True, text=True, check=True).stdout.split():
        jobs["a dossier"] = job("report", "incident", "--section", section, "--at", f"{day}T12:00", "--out", out)
        jobs["a daily report"] = job("report", "daily", "--date", day, "--out", out)
    jobs["a comment in the layout"] = job("import", "--layout", commented)
    jobs["a layout from two days ago"] = job("import", "--layout", lenient, "--layout-from", str(TODAY - timedelta(2)))

    seconds: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(bench.runs):
        shutil.copyfile(made.database, database)
        # Or the first job to commit would pay for writing the copy.
        with database.open("rb+") as copy:
            os.fsync(copy.fileno())
        for name, measure in jobs.items():
            seconds[name].append(measure())
    run([bench.binary, "verify", "--db", database])
    return {name: statistics.median(each) for name, each in seconds.items()}


def age(bench: Bench) -> None:
    """The daily jobs with 10 and with 1,000 days stored, and the recorder's memory at rest."""
    young, old = (costs(bench, history(bench, days)) for days in (YOUNG, OLD))
    for name, cost in young.items():
        figures = f"{1000 * cost:.0f} and {1000 * old[name]:.0f} ms of CPU: {old[name] / cost:.2f} times"
        bench.target(name, figures, "2 or less", old[name] <= 2 * cost)
    for days in (YOUNG, 4 * YOUNG):
        database = bench.folder / "rest.db"
        bench.import_into(database, bench.record(days))
        seconds, held = recorder_at_rest(bench, database)
        name = f"recorder, {bench.sections} sections and {days} days"
        bench.target(name, f"{held:.0f} MiB at rest, after {seconds:.2f} s of CPU", "under 100 MiB", held < 100)
