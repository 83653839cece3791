"""The linters. Each counts as one test."""

import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import PROJECT, run
from harness.installation import system_pg_config
from harness.jobs import CORES, Outcome, execute


def sources(*suffixes: str) -> list[str]:
    found = []
    for folder, subfolders, names in os.walk(PROJECT):
        subfolders[:] = [name for name in subfolders if name != "build" and name[0] != "."]
        found += [Path(folder, name) for name in names if name.endswith(suffixes)]
    return sorted(str(path.relative_to(PROJECT)) for path in found)


def verdict(*results: tuple[int, str]) -> Outcome:
    complaints = [output for status, output in results if status != 0]
    return Outcome(failed=1, report="".join(complaints)) if complaints else Outcome(passed=1)


def clang_format() -> Outcome:
    """the layout of all C and C++"""
    return verdict(execute(["clang-format", "--dry-run", "--Werror", *sources(".c", ".cpp", ".h")]))


def clang_tidy() -> Outcome:
    """the checks in .clang-tidy, on all C and C++"""
    headers = run([system_pg_config(), "--includedir-server"]).strip()
    flags = ["-Wall", "-Wextra", "-D_GNU_SOURCE", "-Isrc", "-isystem", headers]

    def check(source: str) -> tuple[int, str]:
        standard = "-std=c++17" if source.endswith(".cpp") else "-std=gnu11"
        return execute(["clang-tidy", "--quiet", source, "--", standard, *flags])

    with ThreadPoolExecutor(CORES) as pool:
        return verdict(*pool.map(check, sources(".c", ".cpp")))


def flake8() -> Outcome:
    """the style of all Python"""
    return verdict(execute(["/usr/bin/python3", "-m", "flake8", *sources(".py")]))


def mypy() -> Outcome:
    """the types of the Python outside tests/"""
    typed = [source for source in sources(".py") if not source.startswith("tests/")]
    return verdict(execute(["/usr/bin/python3", "-m", "mypy", *typed]))


def shellcheck() -> Outcome:
    """all shell scripts"""
    programs = [*PROJECT.glob("scripts/*"), *PROJECT.glob(".ci/*"), *PROJECT.glob("bench/*")]
    scripts = [path for path in programs if path.is_file() and _is_shell(path)]
    return verdict(execute(["shellcheck", "--external-sources", *scripts, *sources(".sh")]))


def _is_shell(path: Path) -> bool:
    first_line = path.read_bytes().partition(b"\n")[0]
    return first_line.startswith(b"#!") and first_line.endswith(b"sh")
