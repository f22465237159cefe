"""The release, and the newest format of specs and outputs that it reads."""

VERSION = "0.1.0"
FORMAT = 1
