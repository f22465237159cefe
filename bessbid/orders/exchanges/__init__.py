"""Orders as the files that an exchange takes: a module for each format. Nothing here sends anything."""
