"""A model as text, Markdown and LaTeX, the JSON Schema, and the reference pages of the manual."""
