"""Results for people and programs: terminal, files, HTML and LaTeX."""
