"""A throwaway cluster: started on entering a `with` block, stopped and removed on leaving it.

It trusts connections to its socket, whose folder only its owner can enter. With `tcp=True` it also
listens on the loopback address, where it asks for a random password.
"""

import re
import secrets
import socket
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from harness.installation import PROJECT, Installation
from harness.process import (
    CommandFailed,
    environment,
    give_to_server_account,
    run,
    scratch_directory,
    server_account,
)

SUPERUSER = "postgres"
FAULT = re.compile(r"was terminated by signal|PANIC:|:\d+: runtime error:")


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


class Server:
    directory: Path

    def __init__(
        self,
        installation: Installation,
        settings: Mapping[str, str] | None = None,
        *,
        tcp: bool = False,
        standby_of: "Server | None" = None,
    ) -> None:
        self.installation = installation
        self.port = free_port() if tcp else 5432
        self.password = secrets.token_hex(16)
        self._tcp = tcp
        self._settings = dict(settings or {})
        self._primary = standby_of
        self._cleanup = ExitStack()

    def __enter__(self) -> "Server":
        with ExitStack() as cleanup:
            self.directory = cleanup.enter_context(scratch_directory())
            self.directory.chmod(0o700)
            give_to_server_account(self.directory)
            self._create_cluster()
            cleanup.callback(self.stop, "immediate")
            self.start()
            if self._tcp and not self._primary:
                self.psql(f"ALTER ROLE {SUPERUSER} PASSWORD '{self.password}'")
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    @property
    def data(self) -> Path:
        return self.directory / "data"

    def log(self) -> str:
        return (self.directory / "log").read_text(errors="replace")

    def faults(self) -> list[str]:
        """The lines of the log that tell of a crash or come from a sanitizer."""
        return [line for line in self.log().splitlines() if FAULT.search(line)]

    def configure(self, settings: Mapping[str, str]) -> None:
        """Adds settings, which hold from the next start."""
        with open(self.data / "postgresql.conf", "a") as file:
            for name, value in settings.items():
                quoted = value.replace("'", "''")
                file.write(f"{name} = '{quoted}'\n")

    def start(self) -> None:
        try:
            self._as_owner("pg_ctl", "start", "-D", self.data, "-l", self.directory / "log")
        except CommandFailed as failure:
            raise CommandFailed(f"{failure}{self.log()}") from None

    def stop(self, mode: str = "fast") -> None:
        """Does nothing if the server is down. The mode "immediate" acts as a crash."""
        try:
            self._as_owner("pg_ctl", "status", "-D", self.data)
        except CommandFailed:
            return
        self._as_owner("pg_ctl", "stop", "-D", self.data, "-m", mode)

    def conninfo(self, database: str = "postgres") -> str:
        return f"host={self.directory} port={self.port} user={SUPERUSER} dbname={database}"

    def environment(self, database: str = "postgres") -> dict[str, str]:
        """A whole environment in which client programs reach this server."""
        return environment(
            {
                "PGHOST": str(self.directory),
                "PGPORT": str(self.port),
                "PGUSER": SUPERUSER,
                "PGDATABASE": database,
            }
        )

    def psql(self, script: str, database: str = "postgres") -> str:
        """Runs a script up to its first error, and returns its rows, unaligned."""
        command = [str(self.installation.program("psql")), "-XqAt", "-v", "ON_ERROR_STOP=1"]
        return run(command, input=script, env=self.environment(database), cwd=PROJECT).strip()

    def run_file(self, path: str, database: str) -> str:
        """Runs a script that is named relative to the project's root."""
        return self.psql((PROJECT / path).read_text("utf-8"), database)

    def create_database(self, name: str) -> None:
        """Creates a database with the extension in it and the library loaded."""
        self.psql(f'CREATE DATABASE "{name}"')
        self.psql(
            f'CREATE EXTENSION uadb; ALTER DATABASE "{name}" SET session_preload_libraries = uadb',
            name,
        )

    def _create_cluster(self) -> None:
        if self._primary:
            self._as_owner(
                "pg_basebackup",
                *("-d", self._primary.conninfo(), "-D", self.data),
                *("--write-recovery-conf", "--checkpoint=fast", "--no-sync"),
            )
        else:
            self._as_owner(
                "initdb",
                *("-D", self.data, "-U", SUPERUSER, "--no-sync"),
                *("--encoding=UTF8", "--locale=C.UTF-8"),
                *("--auth-local=trust", "--auth-host=scram-sha-256"),
            )
        self.configure(
            {
                "listen_addresses": "127.0.0.1" if self._tcp else "",
                "port": str(self.port),
                "unix_socket_directories": str(self.directory),
                "fsync": "off",
                "uadb.check_trees": "on",
                **self._settings,
            }
        )

    def _as_owner(self, program: str, *arguments: str | Path) -> None:
        command = [self.installation.program(program), *arguments]
        run(command, cwd=self.directory, env=environment({}), **server_account())
