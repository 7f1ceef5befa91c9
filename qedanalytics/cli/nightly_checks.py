"""What `qed nightly` and `qed serve` do before they start a server."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager

from qedanalytics.core.files.os_errors import is_passing


def check_nightly(arguments: Namespace) -> str | None:
    """Find now what would fail at five in the morning. Returns the centre's zone, if known."""
    from qedanalytics.core.settings import load_settings
    from qedanalytics.nightly import Alerts, check_folders
    from qedanalytics.store import stored_zone

    try:
        settings = load_settings(arguments.config, timezone=arguments.timezone)
        Alerts(arguments.store, settings)  # refuses a URL that it cannot use
        check_folders(arguments.inbox, arguments.store, arguments.out, settings)
        return stored_zone(arguments.store, settings.timezone)
    except OSError as error:
        if not is_passing(error):  # the run itself tries such a thing again
            raise
        return str(arguments.timezone or "") or None


@contextmanager
def alerting(arguments: Namespace) -> Iterator[None]:
    """Send an alert on any error, which then goes on."""
    from qedanalytics.nightly import alert_on_failure

    try:
        yield
    except Exception as error:
        alert_on_failure(arguments.inbox, arguments.store, arguments.config, error)
        raise
