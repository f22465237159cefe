"""report.html for each command: a result and its summary in, one self-contained page out."""

from bessbid.report.page_plan import solve_page

__all__ = ["solve_page"]
