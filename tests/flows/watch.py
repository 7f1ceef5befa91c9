"""Copied as `sitecustomize.py`: every Python process records, and refuses, what leaves loopback."""

import ipaddress
import os
import sys
from pathlib import Path

sys.modules["uvloop"] = None  # its sockets raise no audit events
RECORD = Path(__file__).with_name("network.log")
ADDRESSED = {"socket.bind", "socket.connect", "socket.sendto", "socket.sendmsg"}
LOOK_UPS = {f"socket.get{name}" for name in ("addrinfo", "hostbyname", "hostbyaddr", "nameinfo")}


def is_loopback(host):
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def watch(event, arguments):
    if event in LOOK_UPS:
        place = arguments[0]
    elif event in ADDRESSED and isinstance(arguments[1], tuple):  # else a Unix socket
        place = arguments[1]
    else:
        return
    host = place[0] if isinstance(place, tuple) else place
    host = host.decode() if isinstance(host, bytes) else host
    with RECORD.open("a") as record:
        record.write(f"{'loopback' if is_loopback(host) else 'OUTSIDE'} {os.getpid()} {host}\n")
    if not is_loopback(host):
        raise PermissionError(f"{event} {host} is refused by the test")


sys.addaudithook(watch)
