"""The folders of src/ form layers, and includes point only down."""

import re

from harness import PROJECT

LAYERS = (
    "shim inspect analyze translate annotate operators model flags plan algebra syntax logic pg"
).split()
SOURCES = {
    path.relative_to(PROJECT / "src").as_posix(): path.read_text()
    for path in (PROJECT / "src").rglob("*")
    if path.suffix in (".c", ".cpp", ".h")
}


def layer_of(name):
    return LAYERS.index(name.split("/")[0])


def includes(name):
    return re.findall(r'^#include "(.*)"', SOURCES[name], re.MULTILINE)


def test_every_folder_is_a_layer():
    assert {name.split("/")[0] for name in SOURCES} == set(LAYERS)


def test_no_include_points_up():
    upward = [
        f"{name} includes {header}"
        for name in SOURCES
        for header in includes(name)
        if header in SOURCES and layer_of(header) < layer_of(name)
    ]
    assert upward == []


def test_logic_includes_only_itself():
    foreign = [
        f"{name} includes {header}"
        for name in SOURCES
        for header in includes(name)
        if name.startswith("logic/") and not header.startswith("logic/")
    ]
    assert foreign == []


def test_only_pg_knows_the_server_version():
    knowing = [name for name, text in SOURCES.items() if "PG_VERSION_NUM" in text]
    assert knowing and [name for name in knowing if not name.startswith("pg/")] == []
