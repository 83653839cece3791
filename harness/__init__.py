"""Private installations and throwaway servers for the demo, the tests and the benchmarks.

    with private_installation() as installation, Server(installation) as server:
        server.create_database("bench")
        connection = psycopg.connect(server.conninfo("bench"))

Nothing here touches the system's installation or its clusters, and only the standard library is
needed.
"""

from harness.installation import PROJECT, Installation, private_installation
from harness.process import CommandFailed, run, scratch_directory
from harness.server import Server, free_port

__all__ = [
    "PROJECT",
    "CommandFailed",
    "Installation",
    "Server",
    "free_port",
    "private_installation",
    "run",
    "scratch_directory",
]
