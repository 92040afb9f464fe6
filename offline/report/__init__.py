"""The study report: one self-contained page, and its tables as TSV."""

from offline.report.page import write_study_report

__all__ = ["write_study_report"]
