"""The local page of `qed app`. It has no analysis of its own.

`server` listens, and `guard` refuses strangers. `pages` has a module for each screen. They act on
the `workspace`: the `drafts` of uploaded files, the user's `choices`, the `jobs` that make the
public Python calls, and the finished `runs`.
"""

from qedanalytics.app.server import serve

__all__ = ["serve"]
