"""Writing a file that is then moved into place."""

import os
from pathlib import Path


def write_synced(path: Path, content: bytes) -> None:
    """On the disk before it returns, so that a power cut cannot leave the moved file empty."""
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
