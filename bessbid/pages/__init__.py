"""report.html, with one module for the page of each command."""
