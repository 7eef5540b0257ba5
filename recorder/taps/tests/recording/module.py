"""An I/O module played by pymodbus, wired as a recorder's config says.

Usage: module.py CONFIG EVENTS. EVENTS has JSON lines of [milliseconds, station, section, name, value].
Each read of the clock registers moves on to the next time at which something changes. After the last, it prints "played"
and stands still. A row named STALL makes that one reply late, by its value in seconds.
For RTU, the config's port is made a link to one of two joined pseudo-terminals.
"""

import asyncio
import json
import logging
import os
import sys
import tomllib
import tty
from collections import deque
from pathlib import Path
from typing import Any

from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

SIZE = 1024
READ_INPUTS, READ_INPUT_REGISTERS = 2, 4


class Module:
    def __init__(self, tap: dict[str, Any], events: Path) -> None:
        self.rows: deque[list[Any]] = deque(json.loads(line) for line in events.read_text().splitlines())
        self.points = {
            (panel["station"], panel.get("section"), name): point
            for panel in tap["panel"]
            for name, point in panel["points"].items()
        }
        self.first_of_poll = (READ_INPUT_REGISTERS, 0) if "clock_register" in tap else (READ_INPUTS, 0)
        self.inputs = [0] * (SIZE // 16)
        self.registers = [0] * SIZE
        for point in self.points.values():
            if point.get("tenths"):
                self.store_number(point["input_registers"], 0xFFFF_FFFF)
        self.played = False

    def store_number(self, addresses: list[int], number: int) -> None:
        for place, address in enumerate(reversed(addresses)):
            self.registers[address] = number >> 16 * place & 0xFFFF

    def show(self, point: dict[str, Any], value: str) -> None:
        if "inputs" in point:
            number = point.get("values", ["down", "up"]).index(value)
            for place, address in enumerate(point["inputs"]):
                word, bit = divmod(address, 16)
                self.inputs[word] = self.inputs[word] & ~(1 << bit) | (number >> place & 1) << bit
            return
        self.store_number(point["input_registers"], round(float(value) * (10 if point.get("tenths") else 1)))
        if "strobe" in point:
            self.registers[point["strobe"]] += 1

    async def step(self) -> None:
        if not self.rows:
            if not self.played:
                print("played", flush=True)
            self.played = True
            return
        now, changed = self.rows[0][0], set()
        self.store_number([0, 1, 2, 3], now)
        while self.rows and self.rows[0][0] == now and tuple(self.rows[0][1:4]) not in changed:
            _, station, section, name, value = self.rows.popleft()
            changed.add((station, section, name))
            if name == "STALL":
                await asyncio.sleep(float(value))
                return
            self.show(self.points[station, section, name], value)

    async def answer(
        self, function: int, _start: int, address: int, _count: int, table: list[int], written: object
    ) -> None:
        if written or function not in (READ_INPUTS, READ_INPUT_REGISTERS):
            sys.exit(f"the recorder sent function {function}, and it may only read")
        if (function, address) == self.first_of_poll:
            await self.step()
        source = self.inputs if function == READ_INPUTS else self.registers
        table[: len(source)] = source


def null_modem(link: str) -> str:
    """Joins two pseudo-terminals, links one at `link` and gives the path of the other."""
    (ours, our_port), (theirs, their_port) = os.openpty(), os.openpty()
    for source, sink, port in (ours, theirs, our_port), (theirs, ours, their_port):
        tty.setraw(port)
        asyncio.get_running_loop().add_reader(source, relay, source, sink)
    os.symlink(os.ttyname(their_port), link)
    return os.ttyname(our_port)


def relay(source: int, sink: int) -> None:
    os.write(sink, os.read(source, 4096))


async def main() -> None:
    tap = tomllib.loads(Path(sys.argv[1]).read_text())["modbus"][0]
    module = Module(tap, Path(sys.argv[2]))
    coils, inputs = ([SimData(0, values=[False] * SIZE, datatype=DataType.BITS)] for _ in range(2))
    holding, registers = ([SimData(0, values=[0] * SIZE, datatype=DataType.REGISTERS)] for _ in range(2))
    device = SimDevice(1, (coils, inputs, holding, registers), action=module.answer)
    server: ModbusTcpServer | ModbusSerialServer
    if "connect" in tap:
        host, port = tap["connect"].split(":")
        server = ModbusTcpServer(device, address=(host, int(port)))
    else:
        server = ModbusSerialServer(device, port=null_modem(tap["port"]), baudrate=tap["baud"])
    await server.serve_forever(background=True)
    print("ready", flush=True)
    await asyncio.Event().wait()


if __name__ == "__main__":
    # It would complain of each reply that comes too late to be sent.
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)
    asyncio.run(main())
