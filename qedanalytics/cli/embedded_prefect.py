"""A Prefect server of the command's own, which goes when the command ends."""

import atexit
import os
import shutil
from pathlib import Path
from tempfile import mkdtemp


def private_prefect_home() -> Path:
    """Keep this process away from the user's own Prefect server, profile and database."""
    home = Path(mkdtemp(prefix="qed-prefect-"))
    # Registered before Prefect's own handlers, so it runs after the server has stopped.
    atexit.register(shutil.rmtree, home, ignore_errors=True)
    for name in [name for name in os.environ if name.upper().startswith("PREFECT_")]:
        del os.environ[name]
    os.environ.update(
        PREFECT_HOME=str(home),
        PREFECT_SERVER_EPHEMERAL_ENABLED="true",
        PREFECT_LOGGING_LEVEL="CRITICAL",
        PREFECT_SERVER_LOGGING_LEVEL="CRITICAL",
        no_proxy="127.0.0.1",
    )
    return home
