"""A run's summary and incidents, for Prefect's dashboard."""

import re
from collections.abc import Sequence

from prefect.artifacts import create_markdown_artifact

from qedanalytics.audit import Findings
from qedanalytics.report import incident_sentences, summary_lines

_MOST_INCIDENTS = 200


def publish_findings(key: str, findings: Findings) -> None:
    """Publish `KEY-summary` and `KEY-incidents`. A key holds small letters, digits and dashes."""
    publish(f"{key}-summary", summary_lines(findings))
    incidents = incident_sentences(findings, _MOST_INCIDENTS)
    if (more := findings.incidents.height - len(incidents)) > 0:
        incidents.append(f"incidents.csv has {more:,} more.")
    publish(f"{key}-incidents", incidents or ["There were no incidents."])


def publish(key: str, lines: Sequence[str]) -> None:
    create_markdown_artifact(as_markdown(lines), key=key)


def as_markdown(lines: Sequence[str]) -> str:
    """A code block with a fence that no queue or file name can close, so that text stays text."""
    text = "\n".join(lines)
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}text\n{text}\n{fence}"
