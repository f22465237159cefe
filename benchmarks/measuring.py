"""The time and memory of one whole command."""

import json
import os
import subprocess
import sys
import time


def whole_command(*words: object) -> tuple[float, float, dict]:
    """Seconds, peak megabytes, and what the command prints as JSON."""
    started = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "bessbid", *map(str, words), "--json"], stdout=subprocess.PIPE
    )
    printed = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"`{words[0]}` failed.")
    return time.perf_counter() - started, usage.ru_maxrss / 1024, json.loads(printed)
