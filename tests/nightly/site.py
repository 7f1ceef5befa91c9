"""An inbox, a store and an output folder, fed from a simulated centre."""

import json
import os
import threading
from contextlib import contextmanager
from datetime import UTC, date, datetime
from functools import cache
from http.server import BaseHTTPRequestHandler, HTTPServer

import polars as pl

from qedanalytics.core.settings import Settings
from qedanalytics.nightly import Nights, audit_day
from qedanalytics.simulate import Centre, simulate

MON, TUE, WED, THU, FRI, SAT = (
    date(2025, 1, 27 + i) if i < 5 else date(2025, 2, 1) for i in range(6)
)
DAY, HOUR = pl.nth(0).dt.date(), pl.nth(0).dt.hour()


@cache
def centre():
    hours = dict.fromkeys(("mon", "tue", "wed", "thu", "fri"), "08:00-18:00")
    return simulate(Centre(peak_agents=20, weeks=4, opening_hours=hours), seed=3)


def rows(day, table="intervals"):
    return getattr(centre(), table).filter(day == DAY)


def history(table="intervals"):
    return getattr(centre(), table).filter(DAY < MON)


def jammed(table, first, last):
    hit = HOUR.is_between(first, last)
    return table.with_columns(max_queue=pl.when(hit).then(150).otherwise("max_queue"))


def one_by_one(store, queues, settings, day):
    return [audit_day(store, queue, settings, day) for queue in queues]


class Site:
    def __init__(self, root, **settings):
        self.inbox, self.store, self.out = (root / name for name in ("inbox", "store", "out"))
        self.inbox.mkdir()
        self.settings, self.clock = {"model": "erlang-a", **settings}, 1_700_000_000

    def put(self, name, content, age=0):
        path = self.inbox / name
        path.write_text(content if isinstance(content, str) else content.write_csv())
        self.clock += 10
        os.utime(path, (self.clock - age, self.clock - age))

    def nights(self, audit=one_by_one, **options):
        return Nights(self.inbox, self.store, self.out, Settings(**self.settings), audit, **options)

    def run(self, day, audit=one_by_one):
        return self.nights(audit).nightly(day, datetime.now(UTC))

    def json(self, day, name="status"):
        return json.loads((self.out / str(day) / f"{name}.json").read_text())

    def table(self, day, name="intervals"):
        return pl.read_parquet(self.out / str(day) / f"{name}.parquet")


@contextmanager
def webhook():
    """A URL on loopback, and the list of what is posted to it."""
    received = []

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(200)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Receiver) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield f"json://127.0.0.1:{server.server_port}/hook", received
        server.shutdown()
