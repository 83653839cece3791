"""Running programs, as oneself or as the account that owns the throwaway servers."""

import os
import pwd
import signal
import stat
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

Command = Sequence[str | Path]

# A socket's path holds about 100 bytes, and a server adds some 45 to that of the folder.
LONGEST_TEMPORARY_ROOT = 50


class CommandFailed(Exception):
    """A program ended with an error; the message holds what it printed."""


def run(command: Command, **options: Any) -> str:
    """Returns what the command writes to stdout. The options are those of subprocess.run."""
    result = subprocess.run(command, capture_output=True, text=True, **options)
    if result.returncode != 0:
        words = " ".join(map(str, command))
        raise CommandFailed(
            f"{words} ended with status {result.returncode}\n{result.stdout}{result.stderr}"
        )
    return str(result.stdout)


def environment(extra: Mapping[str, str]) -> dict[str, str]:
    """The caller's environment, less whatever could point a client at another server."""
    kept = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("PG") or name == "PG_CONFIG"
    }
    return {**kept, **extra}


def server_account() -> dict[str, Any]:
    """Options for subprocess that leave root, which PostgreSQL and PgBouncer refuse to run as."""
    if os.geteuid() != 0:
        return {}
    try:
        account = pwd.getpwnam("postgres")
    except KeyError:
        account = pwd.getpwnam("nobody")
    return {"user": account.pw_uid, "group": account.pw_gid, "extra_groups": []}


def give_to_server_account(path: Path) -> None:
    if account := server_account():
        os.chown(path, account["user"], account["group"])


def _temporary_root() -> Path:
    """TMPDIR, unless a server could not reach it or have its socket there."""
    root = Path(tempfile.gettempdir()).resolve()
    reachable = not server_account() or all(
        folder.stat().st_mode & stat.S_IXOTH for folder in (root, *root.parents)
    )
    plain = all(letter.isalnum() or letter in "/._-" for letter in str(root))
    short = len(bytes(root)) <= LONGEST_TEMPORARY_ROOT
    return root if reachable and plain and short else Path("/tmp")


@contextmanager
def scratch_directory() -> Iterator[Path]:
    """A new folder that the server's account can enter, removed at the end."""
    with tempfile.TemporaryDirectory(prefix="uadb-", dir=_temporary_root()) as name:
        os.chmod(name, 0o755)
        yield Path(name)


def unwind_on_termination() -> None:
    """Makes `kill` and a closed terminal act as Ctrl-C, so that servers are still removed."""
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
