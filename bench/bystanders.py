"""What the loaded library costs queries on plain tables, by pgbench -S."""

import re

from bench.report import table
from harness import Server
from harness import run as run_program


def run(server: Server, rounds: int) -> str:
    """Takes the best second of each setting, in turns."""
    server.create_database("pgbench")
    pgbench = server.installation.program("pgbench")
    environment = server.environment("pgbench")
    run_program([pgbench, "--initialize", "--quiet"], env=environment)
    best = {"": 0.0, "uadb": 0.0}
    for _ in range(rounds):
        for library in best:
            options = {**environment, "PGOPTIONS": f"-c session_preload_libraries={library}"}
            output = run_program([pgbench, "--select-only", "--no-vacuum", "--time=1"], env=options)
            (rate,) = re.findall(r"tps = ([\d.]+)", output)
            best[library] = max(best[library], float(rate))
    return table(
        ["transactions a second, not loaded", "loaded", "time, loaded / not loaded"],
        [[f"{best['']:,.0f}", f"{best['uadb']:,.0f}", f"{best[''] / best['uadb']:.3f}"]],
    )
