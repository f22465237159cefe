"""Work that is made of many solves or settlements, with one folder or module for each command."""
