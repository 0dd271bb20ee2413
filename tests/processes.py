"""Real servers for tests, on loopback."""

import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parent.parent


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@contextmanager
def running(arguments, log, port=None, *, python=sys.executable, cwd=ROOT, env=None):
    """Run `python -m arguments`, wait until it listens on `port`, and end it afterwards."""
    command = [str(python), "-m", *map(str, arguments)]
    with Path(log).open("a") as output:
        process = subprocess.Popen(command, cwd=cwd, env=env, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + 90
        while port:
            try:
                socket.create_connection(("127.0.0.1", port), timeout=1).close()
                break
            except OSError:
                alive = process.poll() is None and time.monotonic() < deadline
                assert alive, Path(log).read_text()
                time.sleep(0.1)
        yield process
    finally:
        process.kill()
        process.wait()
