import pytest
from report_pages import Page

from railgrip.runner import write_report


@pytest.fixture
def report(tmp_path):
    """Writes a report, checks its size and reads it back."""

    def write(subject, **options):
        write_report(subject, path := tmp_path / "report.html", **options)
        assert path.stat().st_size < 10_000_000
        return Page.read(path)

    return write
