#!/usr/bin/env python3
"""Kills the recorder at random moments, and restarts its broker, while four simulated stations send by MQTT, TCP and HTTP.

Then every acknowledged row must be stored exactly once, `verify` must pass, and the findings must be those of the same
rows as a file. Needs mosquitto. Exit status: 0 it all held, 1 it did not.
"""

import argparse
import http.client
import json
import random
import shutil
import socket
import sqlite3
import struct
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import ExitStack, closing
from datetime import datetime
from pathlib import Path
from typing import Any

# Takes some lines and returns once they are acknowledged. Raises OSError if they may not have been.
Send = Callable[[bytes], None]
Connect = Callable[[ExitStack], Send]

HOST = "127.0.0.1"
TOKEN = "a-token-for-the-soak-test"
PATIENCE = 120


class Failed(Exception):
    pass


def open_socket(port: int, cleanup: ExitStack) -> socket.socket:
    link = cleanup.enter_context(socket.create_connection((HOST, port), timeout=PATIENCE))
    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return link


def by_tcp(port: int) -> Connect:
    def connect(cleanup: ExitStack) -> Send:
        link, sent = open_socket(port, cleanup), 0
        answers = cleanup.enter_context(link.makefile("rb"))

        def send(lines: bytes) -> None:
            nonlocal sent
            sent += lines.count(b"\n")
            link.sendall(lines)
            if b"ok %d\n" % sent not in answers:
                raise ConnectionError

        return send

    return connect


def by_http(port: int) -> Connect:
    def connect(cleanup: ExitStack) -> Send:
        link = cleanup.enter_context(closing(http.client.HTTPConnection(HOST, port, timeout=PATIENCE)))

        def send(lines: bytes) -> None:
            link.request("POST", "/events", lines, {"Authorization": f"Bearer {TOKEN}"})
            answer = link.getresponse()
            if not answer.read() or answer.status != 200:
                raise ConnectionError

        return send

    return connect


def by_mqtt(port: int, station: str) -> Connect:
    def text(value: str) -> bytes:
        return struct.pack("!H", len(value)) + value.encode()

    def packet(kind: int, body: bytes) -> bytes:
        head, length = bytearray([kind]), len(body)
        while length > 127:
            length, low = divmod(length, 128)
            head.append(low | 128)
        return bytes(head) + bytes([length]) + body

    def connect(cleanup: ExitStack) -> Send:
        link = open_socket(port, cleanup)

        def exchange(request: bytes, answer: bytes) -> None:
            link.sendall(request)
            if link.recv(len(answer), socket.MSG_WAITALL) != answer:
                raise ConnectionError

        # CONNECT with a clean session, and then PUBLISH at QoS 1, one at a time.
        exchange(packet(0x10, text("MQTT") + b"\x04\x02\0\0" + text(station)), b"\x20\x02\0\0")
        topic = text(f"lineclear/{station}")
        return lambda lines: exchange(packet(0x32, topic + b"\0\x01" + lines), b"\x40\x02\0\x01")

    return connect


class Station(threading.Thread):
    """Sends its rows a few at a time, and sends again whatever was not acknowledged."""

    def __init__(self, rows: list[bytes], pace: float, connect: Connect, seed: float) -> None:
        super().__init__(daemon=True)
        self.rows, self.connect, self.dice = rows, connect, random.Random(seed)
        self.most_at_once = round(9 * pace) - 1
        self.acknowledged = self.offered = 0
        self.finish = threading.Event()

    def run(self) -> None:
        while self.acknowledged < self.offered or not self.finish.is_set():
            try:
                with ExitStack() as cleanup:
                    self.send_through(self.connect(cleanup))
            except (OSError, http.client.HTTPException):
                time.sleep(0.05)

    def send_through(self, send: Send) -> None:
        while self.acknowledged < self.offered or not self.finish.wait(self.dice.uniform(0, 0.04)):
            wanted = self.acknowledged + self.dice.randint(1, self.most_at_once)
            self.offered = min(max(self.offered, wanted), len(self.rows))
            if rows := self.rows[self.acknowledged : self.offered]:
                send(b"".join(rows))
            self.acknowledged = self.offered


def free_ports(count: int) -> list[int]:
    """Below the ports that the system hands out, so that no connection takes one while its server is down."""
    ports: list[int] = []
    for port in random.SystemRandom().sample(range(30_100, 32_700), 100):
        with socket.socket() as probe:
            try:
                probe.bind((HOST, port))
            except OSError:
                continue
        ports.append(port)
    return ports[:count]


def wait_for(what: str, happened: Callable[[], bool]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not happened():
        if time.monotonic() > deadline:
            raise Failed(f"gave up waiting for {what}")
        time.sleep(0.05)


class Soak:
    def __init__(self, lineclear: str, folder: Path, cleanup: ExitStack) -> None:
        self.lineclear, self.folder, self.cleanup = lineclear, folder, cleanup
        self.mqtt, self.tcp, self.http = free_ports(3)
        (folder / "mosquitto.conf").write_text(
            f"user root\nlistener {self.mqtt} {HOST}\nallow_anonymous true\npersistence true\n"
            f"persistence_location {folder}/\nmax_queued_messages 1000000\nset_tcp_nodelay true\n"
        )
        (folder / "recorder.toml").write_text(
            f"[[mqtt]]\nname = 'bus'\nbroker = '{HOST}:{self.mqtt}'\ntopics = ['lineclear/#']\n"
            f"[[tcp]]\nname = 'lines'\nlisten = {self.tcp}\n"
            f"[[http]]\nname = 'posts'\nlisten = {self.http}\ntoken = '{TOKEN}'\n"
        )

    def spawn(self, log: str, *command: str) -> subprocess.Popen[bytes]:
        with (self.folder / log).open("ab") as output:
            process = subprocess.Popen(command, cwd=self.folder, stdout=output, stderr=output)
        self.cleanup.callback(process.wait)
        self.cleanup.callback(process.kill)
        return process

    def broker(self) -> subprocess.Popen[bytes]:
        return self.spawn("broker.log", shutil.which("mosquitto") or "/usr/sbin/mosquitto", "-c", "mosquitto.conf")

    def recorder(self) -> subprocess.Popen[bytes]:
        options = "record --db soak.db --config recorder.toml --layout day/layout.toml"
        return self.spawn("recorder.log", self.lineclear, *options.split())

    def logged(self, words: str) -> int:
        return (self.folder / "recorder.log").read_text().count(words)

    def run(self, options: str, allowed: tuple[int, ...] = (0,)) -> str:
        command = [self.lineclear, *options.split()]
        done = subprocess.run(command, check=False, cwd=self.folder, capture_output=True, text=True)
        if done.returncode not in allowed:
            raise Failed(f"lineclear {options} ended with {done.returncode}:\n{done.stdout}{done.stderr}")
        return done.stdout

    def stations(self, rounds: int, dice: random.Random) -> list[Station]:
        options = f"--kind single --sections 3 --days {2 + rounds // 5} --fault-rate 0.2 --seed {dice.randrange(9999)}"
        self.run(f"simulate {options} --format jsonl --out day")
        rows: defaultdict[str, list[bytes]] = defaultdict(list)
        with (self.folder / "day/events.jsonl").open() as lines:
            for row in map(json.loads, lines):
                own = rows[row["station"]]
                own.append(json.dumps(row | {"seq": len(own) + 1}).encode() + b"\n")
        first, second, third, fourth = sorted(rows)
        ways = {first: by_mqtt(self.mqtt, first), second: by_tcp(self.tcp)}
        ways |= {third: by_mqtt(self.mqtt, third), fourth: by_http(self.http)}
        # A busier station sends more at a time, so that it does not fall months behind the others.
        fewest = min(map(len, rows.values()))
        return [Station(rows[code], len(rows[code]) / fewest, way, dice.random()) for code, way in ways.items()]

    def stored(self) -> Counter[tuple[Any, ...]]:
        with closing(sqlite3.connect(f"file:{self.folder}/soak.db?mode=ro", uri=True, timeout=PATIENCE)) as database:
            columns = "station, sequence, time_ms, section, signal, value"
            return Counter(database.execute(f"SELECT {columns} FROM events WHERE signal <> 'GAP'"))

    def findings(self, source: str) -> list[str]:
        audit = json.loads(self.run(f"audit {source} --format json", allowed=(0, 1)))
        return sorted(f"{finding['rule']} {finding['section']} {finding['time']}" for finding in audit["findings"])


def identity(line: bytes) -> tuple[Any, ...]:
    row = json.loads(line)
    milliseconds = round(datetime.fromisoformat(row["time"]).timestamp() * 1000)
    return row["station"], row["seq"], milliseconds, row["section"], row["signal"], str(row["value"])


def soak(rig: Soak, rounds: int, dice: random.Random) -> str:
    stations, broker, recorder, restarts = rig.stations(rounds, dice), rig.broker(), rig.recorder(), 0
    # Until the first subscription, the broker keeps nothing for the recorder.
    wait_for("the first subscription", lambda: rig.logged("subscribed at") > 0)
    for station in stations:
        station.start()
    for done in range(rounds):
        # Most kills fall while rows are flowing, and the rest while it is starting.
        if done == 0 or dice.random() < 0.8:
            wait_for("rows to flow", moving(stations[1]))
        time.sleep(dice.uniform(0, 0.7))
        if done % 3 == 0:
            broker.terminate()
            broker.wait()
            broker, restarts = rig.broker(), restarts + 1
            time.sleep(dice.uniform(0, 0.7))
        if recorder.poll() is not None:
            raise Failed(f"the recorder ended by itself in round {done + 1}")
        recorder.kill()
        recorder.wait()
        recorder = rig.recorder()
        if (done + 1) % 100 == 0:
            print(f"{done + 1} kills of {rounds}", file=sys.stderr)

    wait_for("rows to flow", moving(stations[1]))
    for station in stations:
        station.finish.set()
    wait_for("the last acknowledgements", lambda: not any(station.is_alive() for station in stations))
    sent = [row for station in stations for row in station.rows[: station.acknowledged]]
    wanted = Counter(map(identity, sent))
    wait_for("every acknowledged row to be stored", lambda: not wanted - rig.stored())
    recorder.terminate()
    if recorder.wait() != 0:
        raise Failed("the recorder did not stop cleanly")
    if extra := rig.stored() - wanted:
        raise Failed(f"{extra.total()} rows were stored twice or never sent, such as {next(iter(extra))}")
    rig.run("verify --db soak.db")
    (rig.folder / "sent.jsonl").write_bytes(b"".join(sent))
    of_file, of_database = rig.findings("sent.jsonl --layout day/layout.toml"), rig.findings("--db soak.db")
    if of_file != of_database:
        raise Failed(f"the findings differ from the file's: {sorted(set(of_file) ^ set(of_database))}")
    return (
        f"{rounds} kills and {restarts} broker restarts: {len(sent)} acknowledged rows are each stored once, "
        f"verify passes, and the {len(of_file)} findings are those of the file"
    )


def moving(station: Station) -> Callable[[], bool]:
    before = station.acknowledged
    if before == len(station.rows):
        raise Failed("the simulated rows ran out before the last round")
    return lambda: station.acknowledged > before


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lineclear", type=Path, help="the binary")
    parser.add_argument("--rounds", type=int, default=100, help="how many kills")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    folder = Path(tempfile.mkdtemp(prefix="lineclear-soak-"))
    try:
        with ExitStack() as cleanup:
            print(soak(Soak(str(args.lineclear.resolve()), folder, cleanup), args.rounds, random.Random(args.seed)))
    except Failed as failure:
        print(f"FAILED: {failure}\nThe database and the logs are in {folder}", file=sys.stderr)
        return 1
    shutil.rmtree(folder)
    return 0


if __name__ == "__main__":
    sys.exit(main())
