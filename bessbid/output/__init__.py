"""Results as summaries, tables and terminal text, and the files that hold them."""
