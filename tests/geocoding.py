"""A query on examples/geocoding.sql, and its answer."""

LOCALES = "SELECT a.id, l.locale FROM addr a, loc l WHERE l.rect @> a.geocoded"
COLUMNS = ["id", "locale", "c"]
ANSWER = [
    (1, "Lasalle", True),
    (2, "Tucson", False),
    (3, "Kingsley", True),
    (4, "Kensington", True),
]
PRINTED = "1|Lasalle|t\n2|Tucson|f\n3|Kingsley|t\n4|Kensington|t"
ORDERED = f"{LOCALES} ORDER BY a.id"


def on_the_view(first_id):
    return f"{LOCALES} AND a.id >= {first_id} ORDER BY a.id"


def through_the_helper(first_id):
    relation = "addr_raw a IS X WITH XID (id) ALTID (alt) PROBABILITY (p)"
    return f"SELECT * FROM uadb.query($$ {on_the_view(first_id).replace('addr a', relation)} $$)"


BOTH_FORMS = [on_the_view, through_the_helper]
