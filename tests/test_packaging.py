"""Each way to install gives a working server, and a build that lacks something says what."""

import json
import re
import shutil
import subprocess
import zipfile

import pytest
from geocoding import ORDERED, PRINTED
from manual import differences, find_examples, run_examples

from harness import PROJECT, CommandFailed, Server, run, scratch_directory
from harness.installation import build_environment, copy_installation, system_pg_config

ARCHIVE = "uadb-0.2.0.zip"
# As in scripts/test, whose objects ccache can then hand out again.
BUILD = {**build_environment(), "WERROR": "-Werror"}


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A repository whose one commit is the working tree."""
    folder = tmp_path_factory.mktemp("packaging") / "repository"
    shutil.copytree(PROJECT, folder, ignore=shutil.ignore_patterns(".git", "build", "*.o"))
    identity = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    run(["git", "init"], cwd=folder)
    run(["git", "add", "--all"], cwd=folder)
    run(["git", *identity, "commit", "--no-gpg-sign", "--no-verify", "-m", "Test"], cwd=folder)
    return folder


@pytest.fixture(scope="module")
def archive(repository):
    run(["make", "dist"], cwd=repository, env=BUILD)
    return repository / ARCHIVE


@pytest.fixture
def clone(repository, tmp_path):
    folder = tmp_path / "a clone"
    run(["git", "clone", repository.as_uri(), folder])
    return folder


@pytest.fixture
def root():
    with scratch_directory() as folder:
        yield folder


def files(folder):
    return {path for path in folder.rglob("*") if path.is_file()}


def check_first_example(server):
    server.psql("CREATE DATABASE first")
    server.psql("CREATE EXTENSION uadb; SELECT uadb.enable();", "first")
    examples = find_examples((PROJECT / "README.md").read_text("utf-8"))
    first_with_output = [example.output is not None for example in examples].index(True)
    examples = examples[: first_with_output + 1]
    assert differences(examples, run_examples(server, "first", examples)) == []

    server.create_database("demo")
    server.run_file("examples/geocoding.sql", "demo")
    assert server.psql(ORDERED, "demo") == PRINTED


def test_pgxn_install(archive, root, tmp_path):
    installation = copy_installation(root)
    shutil.copy(archive, tmp_path)
    # pgxn knows nothing of DESTDIR, and first asks whether it can write to the library folder.
    pg_config = tmp_path / "pg_config"
    pg_config.write_text(
        f'#!/bin/sh\n[ "$1" != --libdir ] || exec echo {root}\nexec {system_pg_config()} "$@"\n'
    )
    pg_config.chmod(0o755)
    run(
        ["pgxn", "install", "--nosudo", "--pg_config", pg_config, f"./{ARCHIVE}"],
        cwd=tmp_path,
        env={**BUILD, "DESTDIR": str(root)},
    )
    with Server(installation) as server:
        check_first_example(server)


def test_clone_install_and_uninstall(clone, root):
    installation = copy_installation(root)
    before = files(root)
    run(["make", "install", f"DESTDIR={root}"], cwd=clone, env=BUILD)
    assert run(["git", "status", "--porcelain"], cwd=clone) == ""
    with Server(installation) as server:
        check_first_example(server)
        run(["make", "uninstall", f"DESTDIR={root}"], cwd=clone, env=BUILD)
        assert files(root) == before
        with pytest.raises(CommandFailed, match='extension "uadb" is not available'):
            server.psql("CREATE EXTENSION uadb")
    run(["make", "clean"], cwd=clone, env=BUILD)
    assert run(["git", "status", "--porcelain", "--ignored"], cwd=clone) == ""


@pytest.mark.parametrize(
    "argument, package",
    [
        ("PG_CONFIG=/nonexistent/pg_config", "postgresql-server-dev-15"),
        ("includedir_server=/nonexistent", "postgresql-server-dev-15"),
        ("CXX=/nonexistent/g++", "g++"),
        ("CPPFLAGS=-I{without_z3}", "libz3-dev"),
    ],
)
def test_a_missing_dependency_is_named(clone, tmp_path, argument, package):
    (tmp_path / "z3.h").write_text("#include <nonexistent/z3.h>\n")
    (tmp_path / "postgres.h").touch()
    result = subprocess.run(
        ["make", argument.format(without_z3=tmp_path)],
        cwd=clone,
        env=BUILD,
        capture_output=True,
        text=True,
    )
    assert result.returncode != 0
    assert f"install {package}" in result.stderr
    assert not list(clone.rglob("*.o"))


def test_meta_json_follows_the_pgxn_spec(archive):
    with zipfile.ZipFile(archive) as contents:
        names = contents.namelist()
        meta = json.loads(contents.read("uadb-0.2.0/META.json"))
    required = {"abstract", "maintainer", "license", "provides", "meta-spec", "name", "version"}
    optional = {"description", "generated_by", "no_index", "prereqs", "release_status"}
    assert required <= set(meta) <= required | optional | {"resources", "tags"}
    assert meta["meta-spec"]["version"] == "1.0.0"
    assert meta["license"] == "postgresql"
    extension = meta["provides"]["uadb"]
    for name in (extension["file"], extension["docfile"], "LICENSE"):
        assert f"uadb-0.2.0/{name}" in names
    control = (PROJECT / "uadb.control").read_text()
    version = re.search(r"default_version = '(.*)'", control)[1]
    assert meta["version"] == extension["version"] == version


def test_every_sql_object_has_a_comment(connection):
    # Array types and the row types of relations come with their owners, and are not members.
    members = connection.execute(
        """
        SELECT pg_describe_object(d.classid, d.objid, 0), c.description
        FROM pg_depend d
        JOIN pg_extension e ON d.refclassid = e.tableoid AND d.refobjid = e.oid
        LEFT JOIN pg_description c ON (c.classoid, c.objoid, c.objsubid) = (d.classid, d.objid, 0)
        WHERE e.extname = 'uadb' AND d.deptype = 'e'
        """
    ).fetchall()
    assert "function uadb.certain()" in dict(members)
    assert [name for name, comment in members if not comment] == []
