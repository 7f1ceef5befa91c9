"""Reading a few lines of text as `qed inspect` would."""

import tomllib

from qedanalytics.core.settings import Settings
from qedanalytics.ingest import inspect, read_log


class Reader:
    """`toml` is the content of qed.toml."""

    def __init__(self, folder):
        self.path = folder / "log"

    def saved(self, content):
        self.path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return self.path

    def log(self, content, toml="", staffing=False):
        settings = Settings(**tomllib.loads(toml))
        return read_log(self.saved(content), settings, staffing=staffing)[0]

    def said(self, content, toml=""):
        return "\n".join(inspect(self.saved(content), Settings(**tomllib.loads(toml))))

    def totals(self, content, toml=""):
        return self.said(content, toml).partition("totals: ")[2].partition("\n")[0]

    def on_duty(self, content, toml=""):
        spells = self.log(content, toml, staffing=True).rows.select("start", "end").rows()
        return [f"{start:%H:%M}-{end:%H:%M}" for start, end in spells]
