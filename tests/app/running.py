"""`qed app` in a process of its own, and the requests that its script would send."""

import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx

from tests.example import ROOT

LOG = b"".join((ROOT / "data" / "intervals.csv").read_bytes().splitlines(keepends=True)[:673])


@dataclass
class App:
    process: subprocess.Popen
    folder: Path
    address: str

    def __post_init__(self):
        self.origin, self.token = self.address.split("/?token=")
        self.client = httpx.Client(trust_env=False, timeout=120, follow_redirects=True)

    def url(self, path):
        return f"{self.origin}{path}?token={self.token}"

    def uploads(self):
        return [path for path in self.folder.glob("qed-app-uploads/*/*") if path.is_file()]

    def draft(self, files):
        address = self.origin + self.client.post(self.url("/drafts")).json()["address"]
        for name, content in files.items():
            self.put(address, name, content)
        return address

    def put(self, draft, name, content, size=None):
        size = len(content) if size is None else size
        return self.client.put(
            httpx.URL(draft).copy_merge_params({"name": name, "size": size}), content=content
        )

    def finished(self, response):
        while response.url.path.startswith("/jobs/"):
            time.sleep(0.2)
            response = self.client.get(response.url)
        return response


@contextmanager
def started(folder):
    command = [sys.executable, "-m", "qedanalytics", "app", "--no-browser", "--folder", folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=ROOT) as process:
        try:
            app = App(process, folder, process.stdout.readline().split()[-1])
            with app.client:
                yield app
        finally:
            process.terminate()
