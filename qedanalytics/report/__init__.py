"""Findings as files, a page and a summary."""

from qedanalytics.report._files import REPORT, check_folder, fit_json, write_files
from qedanalytics.report._summary import summary_lines

__all__ = ["REPORT", "check_folder", "fit_json", "summary_lines", "write_files"]
