"""What each area of the extension adds to the possible-worlds test.

Every module in this folder is found by registry.py, and may define any of:

    FAMILIES    a list of families.Family, each with its operators and its check
    MODELS      {name: function (rng, relation name, doubt) -> relations.Relation}
    EVERYWHERE  names from MODELS that all families with the default models draw on too
    FUNCTIONS   {name: the statements that create it}, for generated queries to call
    MUTANTS     a list of mutant.Mutant
"""
