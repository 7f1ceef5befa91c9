"""Findings as files, a page and a summary."""

from qedanalytics.report.audit_files import REPORT, check_folder, fit_json, write_files
from qedanalytics.report.notebook import chart_figure, summary_html
from qedanalytics.report.plan_files import check_plan_folder, plan_html, plan_lines, write_plan
from qedanalytics.report.text.history import change_sentences
from qedanalytics.report.text.summary import file_lines, incident_sentences, summary_lines
from qedanalytics.report.text.wording import describe_day, describe_incident

__all__ = [
    "REPORT",
    "change_sentences",
    "chart_figure",
    "check_folder",
    "check_plan_folder",
    "describe_day",
    "describe_incident",
    "file_lines",
    "fit_json",
    "incident_sentences",
    "plan_html",
    "plan_lines",
    "summary_html",
    "summary_lines",
    "write_files",
    "write_plan",
]
