"""Findings as files, a page and a summary."""

from qedanalytics.report.audit_files import REPORT, check_folder, fit_json, write_files
from qedanalytics.report.html.days import INDEX, Day, render_days
from qedanalytics.report.html.rendering import page_style
from qedanalytics.report.metrics.day_figures import DayFigures, day_figures
from qedanalytics.report.notebook import chart_figure, summary_html
from qedanalytics.report.outlook import Outlook
from qedanalytics.report.plan_files import check_plan_folder, plan_outlook, write_plan
from qedanalytics.report.replay_files import check_replay_folder, replay_lines, write_replay
from qedanalytics.report.schedule_files import (
    check_schedule_folder,
    schedule_outlook,
    write_schedule,
)
from qedanalytics.report.text.history import change_sentences
from qedanalytics.report.text.summary import file_lines, incident_sentences, summary_lines
from qedanalytics.report.text.wording import describe_day, describe_incident

__all__ = [
    "INDEX",
    "REPORT",
    "Day",
    "DayFigures",
    "Outlook",
    "change_sentences",
    "chart_figure",
    "check_folder",
    "check_plan_folder",
    "check_replay_folder",
    "check_schedule_folder",
    "day_figures",
    "describe_day",
    "describe_incident",
    "file_lines",
    "fit_json",
    "incident_sentences",
    "page_style",
    "plan_outlook",
    "render_days",
    "replay_lines",
    "schedule_outlook",
    "summary_html",
    "summary_lines",
    "write_files",
    "write_plan",
    "write_replay",
    "write_schedule",
]
