"""Starting the dashboard's server."""

import errno
import socket
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import urlsplit

from planner_core.files.bundle import bundle_root
from planner_core.mine.problems import InputError
from planner_core.solvers.precompile import warm_up_in_background
from planner_core.store.deployment import Deployment, is_loopback, read_team
from planner_core.store.store import Store

# Windows reserves ports in blocks of a hundred, often several in a row.
_PORTS = range(8501, 10_000)
_EVERY_INTERFACE = ("0.0.0.0", "::")


@dataclass(frozen=True)
class Launch:
    """The dashboard's flags."""

    port: int | None
    open_browser: bool
    data_dir: Path | None
    host: str
    sign_in: Path | None
    sign_in_waived: bool
    allowed_hosts: tuple[str, ...]
    scheduler: str | None


def launch(flags: Launch) -> None:
    """Check everything that can be checked, then serve until Ctrl+C."""
    names = _host_names(flags)
    port = _free_port(flags.host, flags.port)
    store = Store(flags.data_dir and flags.data_dir.resolve())
    sign_in = str(flags.sign_in.resolve()) if flags.sign_in else None
    folder = str(store.database.path.parent)
    Deployment(folder, sign_in, flags.sign_in_waived, flags.scheduler).publish()
    # The rest of the settings are in .streamlit/config.toml, which is read from beside app.py.
    arguments = [
        f"--server.address={flags.host}",
        f"--server.port={port}",
        f"--server.headless={not flags.open_browser}",
        f"--browser.serverAddress={names[0]}",
        "--logger.hideWelcomeMessage=true",
        *(f"--server.allowedHosts={name}" for name in names),
    ]
    shown = f"[{names[0]}]" if ":" in names[0] else names[0]
    print(f"Mine Planner is at http://{shown}:{port}  (Ctrl+C stops it)")
    print(f"Scenarios and runs are kept in {store.database.path}", flush=True)

    from streamlit.runtime.secrets import secrets_singleton
    from streamlit.web.cli import main as streamlit

    if flags.sign_in:  # Given the file itself, Streamlit would refuse a byte-order mark.
        secrets_singleton.merge_programmatic_secrets({"auth": read_team(flags.sign_in).provider})
    warm_up_in_background()
    streamlit(["run", str(bundle_root() / "app.py"), *arguments], prog_name="mine-planner")


def _host_names(flags: Launch) -> list[str]:
    """The names by which browsers may reach the server, the one to announce first."""
    if flags.sign_in and flags.sign_in_waived:
        raise InputError("Give --sign-in or --no-sign-in, not both.")
    shared = not all(map(is_loopback, (flags.host, *flags.allowed_hosts)))
    if shared and not flags.sign_in and not flags.sign_in_waived:
        raise InputError(
            "Serving other machines needs sign-in. Give --sign-in FILE (see docs/team.md), or "
            "--no-sign-in to let anyone who can reach this server change anything."
        )
    names = list(flags.allowed_hosts)
    if flags.sign_in:
        names.insert(0, urlsplit(read_team(flags.sign_in).redirect_uri).hostname or "localhost")
        if find_spec("authlib") is None:
            raise InputError('Sign-in is an extra. In the project, run: pip install ".[signin]"')
    names.append(socket.gethostname() if flags.host in _EVERY_INTERFACE else flags.host)
    return list(dict.fromkeys([*names, "localhost", "127.0.0.1"]))


def _free_port(host: str, wanted: int | None) -> int:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for port in [wanted] if wanted else _PORTS:
        try:
            socket.create_server((host, port), family=family).close()
        except OSError as error:
            if error.errno == errno.EACCES and wanted:
                raise InputError(
                    f"Port {port} is reserved by this machine's system. Give another --port."
                ) from None
            if error.errno not in (errno.EADDRINUSE, errno.EACCES):
                raise InputError(
                    f"This machine cannot listen on {host}, port {port}. Check --host and --port."
                ) from None
        else:
            return port
    if wanted:
        raise InputError(f"Port {port} is in use. Stop what uses it, or give another --port.")
    raise InputError(f"No port from {_PORTS[0]} to {port} is open to us. Give another --port.")
