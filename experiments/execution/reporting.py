"""End a sweep with its report, which is drawn only if it is wanted and out of date."""

from experiments.analysis.runs import read_without_curves
from experiments.analysis.stored import read_provenance
from experiments.cli import say
from experiments.files import Folders
from experiments.planning.config import Settings
from experiments.presentation.outline import ReportOutline, outline_of
from experiments.presentation.record import current_findings, drawing_digest, note_unlisted_files


def conclude(folders: Folders, settings: Settings, report: bool) -> ReportOutline:
    """The faults, and so the exit code, always come from the table itself."""
    origin, findings = read_provenance(folders.results), None
    if report:
        choices = settings.statistic, settings.baseline
        findings = current_findings(folders, drawing_digest(folders.name, *choices, origin))
        if findings is None:
            from experiments.presentation.report import write_report  # It loads Matplotlib.

            return write_report(folders, *choices)
        say("The report is up to date, so nothing was drawn again.")
    else:
        note_unlisted_files(folders)
    return outline_of(read_without_curves(folders.results / "runs.csv"), origin, findings)
