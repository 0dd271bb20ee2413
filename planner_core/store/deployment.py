"""How this server is set up: what the launcher tells the dashboard, and who may use it."""

import codecs
import ipaddress
import json
import os
import tomllib
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

from planner_core.mine.problems import InputError, Problem

Role = Literal["planner", "manager"]

_VARIABLE = "MINE_PLANNER_DEPLOYMENT"
_PROVIDER_KEYS = (
    "redirect_uri",
    "cookie_secret",
    "client_id",
    "client_secret",
    "server_metadata_url",
)


@dataclass(frozen=True)
class Deployment:
    """The launcher passes this through the environment, since Streamlit starts the pages."""

    data_dir: str | None = None
    sign_in: str | None = None
    sign_in_waived: bool = False
    scheduler: str | None = None

    def publish(self) -> None:
        os.environ[_VARIABLE] = json.dumps(asdict(self))

    @staticmethod
    def current() -> "Deployment":
        return Deployment(**json.loads(os.environ.get(_VARIABLE, "{}")))


def is_loopback(address: str | None) -> bool:
    """Whether only this machine can reach a server on `address`."""
    try:
        return address == "localhost" or ipaddress.ip_address(address or "").is_loopback
    except ValueError:
        return False


@dataclass(frozen=True)
class Team:
    """A sign-in file: where the provider sends browsers back to, and who has which role."""

    redirect_uri: str
    planners: frozenset[str]
    managers: frozenset[str]
    #: The whole of `[auth]`.
    provider: dict[str, Any] = field(repr=False)

    def roles(self, email: str) -> frozenset[Role]:
        lists: dict[Role, frozenset[str]] = {"planner": self.planners, "manager": self.managers}
        return frozenset(role for role, emails in lists.items() if email.lower() in emails)


def read_team(path: Path) -> Team:
    def fault(message: str, remedy: str = "See docs/team.md for an example.") -> InputError:
        return InputError(Problem(message, remedy, str(path)))

    try:
        content = path.read_bytes()  # Windows PowerShell writes UTF-16, or UTF-8 with a mark.
        is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        document = tomllib.loads(content.decode("utf-16" if is_wide else "utf-8-sig"))
    except OSError as error:
        raise fault(f"This file cannot be read: {error.strerror}.", "Check its path.") from None
    except ValueError as error:
        raise fault(f"This is not valid TOML: {error}.") from None
    provider, team = (
        part if isinstance(part := document.get(name), dict) else {} for name in ("auth", "team")
    )
    if missing := [key for key in _PROVIDER_KEYS if not isinstance(provider.get(key), str)]:
        raise fault(f"[auth] lacks {', '.join(missing)}.")
    lists = [team.get(role, []) for role in ("planners", "managers")]
    are_lists = all(isinstance(own, list) and all(isinstance(e, str) for e in own) for own in lists)
    if not are_lists or not lists[0]:
        raise fault("[team] needs 'planners' and 'managers' as lists of e-mail addresses.")
    planners, managers = (frozenset(email.strip().lower() for email in own) for own in lists)
    return Team(provider["redirect_uri"], planners, managers, provider)
