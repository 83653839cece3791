"""A deliberate break of one rule, which the possible-worlds test must notice."""
from dataclasses import dataclass


@dataclass
class Mutant:
    name: str
    file: str                   # under src/
    rule: str                   # text that the file has exactly once
    broken: str                 # what replaces it
    families: str               # those that should notice, separated by commas
    models: str = ""
    caught_by: str = "wrong"    # how the kind of failure begins

    def is_current(self, project):
        path = project / "src" / self.file
        return path.exists() and path.read_text().count(self.rule) == 1
