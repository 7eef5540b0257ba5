"""The relay graph over a month of a large station."""

import json
import random
import statistics
import time
from collections import Counter
from datetime import datetime, timedelta
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

from bench import AUDITED, Bench, expect_stored
from measure import BenchmarkError, free_port, run, service

RELAYS, DAYS, TRAINS_A_DAY = 1000, 31, 200
# Each train moves this many relays, and moves them back.
RELAYS_A_TRAIN = 100
LANES = 20
FIRST = datetime(2025, 3, 1)


def name(relay: int) -> str:
    return f"{relay}TPR" if relay % 4 == 0 else f"R{relay}_XR"


def write_month(path: Path) -> Counter[str]:
    """Gives how many rows each relay has."""
    chance, rows = random.Random(1), Counter[str]()
    with path.open("w") as file:
        file.write("time,section,station,signal,value\n")
        for train in range(DAYS * TRAINS_A_DAY):
            at = FIRST + timedelta(days=train / TRAINS_A_DAY)
            relays = [name(relay) for relay in chance.sample(range(RELAYS), RELAYS_A_TRAIN)]
            for state in ("down", "up"):
                for relay in relays:
                    at += timedelta(milliseconds=chance.randrange(200, 1500))
                    file.write(f"{at.isoformat(timespec='milliseconds')}+05:30,,BIG,{relay},{state}\n")
                rows.update(relays)
    return rows


def graph(bench: Bench) -> None:
    """The relay graph, for a month of a station with 1,000 relays."""
    events, layout, database = (bench.folder / f"big.{kind}" for kind in ("csv", "toml", "db"))
    rows = write_month(events)
    layout.write_text('[[station]]\ncode = "BIG"\n')
    run([bench.binary, "import", events, "--layout", layout, "--db", database], success=AUDITED)
    expect_stored(database, rows.total())
    bench.figure("rows", f"{rows.total():,} of {len(rows):,} relays")
    address, opener = f"127.0.0.1:{free_port()}", build_opener(ProxyHandler({}))

    def measure(what: str, path: str, days: float, lanes: int) -> bytes:
        start = FIRST + timedelta(days=(DAYS - days) / 2)
        times = [("from", start.isoformat()), ("to", (start + timedelta(days=days)).isoformat())]
        query = urlencode([("station", "BIG"), *times, *(("relay", name(relay)) for relay in range(lanes))])
        taken, body = [], b""
        for _ in range(1 + bench.runs):
            started = time.perf_counter()
            with opener.open(f"http://{address}{path}?{query}", timeout=120) as response:
                body = response.read()
            taken.append(1000 * (time.perf_counter() - started))
        usual = statistics.median(taken[1:])
        bench.target(what, f"{usual:.0f} ms ({taken[0]:.0f} ms at first)", "under 200 ms", usual < 200)
        return body

    with service([bench.binary, "serve", "--db", database, "--listen", address], address, bench.folder / "serve.log"):
        measure("the page, with every name", "/relays", DAYS, LANES)
        month = json.loads(measure(f"a month of {LANES} lanes", "/relays/lanes", DAYS, LANES))
        if {lane["key"]: len(lane["times"]) for lane in month["lanes"]} != {
            name(relay): rows[name(relay)] for relay in range(LANES)
        }:
            raise BenchmarkError("the graph does not have every row of its lanes")
        measure("a month of 60 lanes, the most", "/relays/lanes", DAYS, 60)
        measure(f"an hour of {LANES} lanes", "/relays/lanes", 1 / 24, LANES)
