"""Byte streams to instruments. They know nothing of protocols."""

from devices._links._ble import NORDIC_UART, BleLink, Uart, ble_ports
from devices._links._in_process import Emulator, InProcessLink
from devices._links._link import Link, Port
from devices._links._serial import SerialLink, serial_ports
from devices._links._traffic import LOST, LoggedLink, ReplayLink, read_traffic

__all__ = [
    "LOST",
    "NORDIC_UART",
    "BleLink",
    "Emulator",
    "InProcessLink",
    "Link",
    "LoggedLink",
    "Port",
    "ReplayLink",
    "SerialLink",
    "Uart",
    "ble_ports",
    "read_traffic",
    "serial_ports",
]
