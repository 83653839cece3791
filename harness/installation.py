"""Private copies of the PostgreSQL installation, with the extension built and installed in them.

PostgreSQL finds its libraries and extensions relative to its own executable, so a copy that keeps
the folders' relative positions is an installation of its own, and `make install DESTDIR=...`
fills it.
"""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from harness.process import run, scratch_directory

PROJECT = Path(__file__).resolve().parent.parent
DEBIAN_PG_CONFIG = Path("/usr/lib/postgresql/15/bin/pg_config")
BUILD_INPUTS = ("Makefile", "uadb.control", "sql", "src")


@dataclass(frozen=True)
class Installation:
    bindir: Path

    def program(self, name: str) -> Path:
        return self.bindir / name


def system_pg_config() -> str:
    default = str(DEBIAN_PG_CONFIG) if DEBIAN_PG_CONFIG.exists() else "pg_config"
    return os.environ.get("PG_CONFIG", default)


def copy_installation(root: Path) -> Installation:
    """Copies the system's installation to beneath root, without any uadb that it holds."""
    folders = run([system_pg_config(), "--bindir", "--pkglibdir", "--sharedir"]).splitlines()
    bindir, libdir, _ = copies = [root / folder.lstrip("/") for folder in folders]
    for folder, copy in zip(folders, copies):
        shutil.copytree(
            folder,
            copy,
            ignore=shutil.ignore_patterns("uadb*", "bitcode", "man"),
            dirs_exist_ok=True,
        )
    (libdir / "bitcode").symlink_to(Path(folders[1], "bitcode"))
    run(["chmod", "-R", "a+rX", root])
    return Installation(bindir)


def build_environment() -> dict[str, str]:
    """Builds on every core, and through ccache where it is installed."""
    variables = {
        "PG_CONFIG": system_pg_config(),
        "MAKEFLAGS": f"-j{len(os.sched_getaffinity(0))}",
        "PATH": f"/usr/lib/ccache:{os.environ['PATH']}",
        "CCACHE_DIR": os.environ.get("CCACHE_DIR", str(PROJECT / "build" / "ccache")),
        "CCACHE_NOHASHDIR": "1",
    }
    return {**os.environ, **variables}


@contextmanager
def private_installation(make_arguments: Sequence[str] = ()) -> Iterator[Installation]:
    """Builds a copy of the working tree's sources, and installs it for the length of the block."""
    with scratch_directory() as scratch:
        installation = copy_installation(scratch / "root")
        sources = scratch / "sources"
        sources.mkdir()
        run(["cp", "-R", *BUILD_INPUTS, sources], cwd=PROJECT)
        for goal in (["clean"], ["install", f"DESTDIR={scratch / 'root'}"]):
            run(["make", "-s", *goal, *make_arguments], cwd=sources, env=build_environment())
        yield installation
