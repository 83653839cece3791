"""Types as real data has them, with their awkward values and the functions that expose those.

In a form, {x} and {y} are expressions of the type, {c} is a constant of it and {op} a comparison.
"""
from dataclasses import dataclass, field

ORDER_ONLY = ["count({x})", "count(DISTINCT {x})", "mode() WITHIN GROUP (ORDER BY {x})",
              "percentile_disc(0.5) WITHIN GROUP (ORDER BY {x})", "array_agg({x} ORDER BY {x})"]
EXTREMES = ["min({x})", "max({x})"] * 2
TOTALS = ["sum({x})", "avg({x})"] * 4
ARITHMETIC = ["({x} + {y})", "({x} - {c})", "({x} * {y})", "({x} / 3)", "(- {x})", "abs({x})",
              "({x} * 0)", "({c} / {x})"]
STRINGS = ["length({x})", "octet_length({x})", "ascii({x}::text)", "upper({x}::text)",
           "concat({x}, '|')", "md5({x}::text)"]


@dataclass
class Type:
    name: str
    sql: str
    values: str                 # ascending, separated by `|`; equal ones are joined by ` = `
    same: list = field(default_factory=list)        # forms whose result has the type
    telling: list = field(default_factory=list)     # forms of other types; most tell equals apart
    tests: list = field(default_factory=list)
    aggregates: list = field(default_factory=lambda: EXTREMES)
    offset: str = ""            # of a RANGE frame
    collations: tuple = ("", "")    # of the two columns
    ordered: bool = True
    setting: str = ""
    needs: str = ""             # see server.features()

    @property
    def classes(self):
        return [equals.split(" = ") for equals in self.values.split("|")]


FLOAT = dict(same=ARITHMETIC + ["sqrt({x})", "exp({x})"], offset="1",
             telling=["atan2({x}, -1)", "sign({x})", "{x}::int", "{x}::numeric", "round({x})"],
             tests=["atan2({x}, -1) > 0", "{x} {op} 1", "{x} - {x} = 0", "{x}::float4 {op} {y}"])
INSTANT = dict(same=["({x} + interval '1 hour')", "({x} + interval '1 day')",
                     "({x} - interval '1 month')", "date_trunc('day', {x})"],
               telling=["{x}::date", "{x}::time", "extract(hour FROM {x})", "{x}::timestamptz",
                        "{x}::timestamp", "({x} AT TIME ZONE 'America/New_York')", "({x} - {c})"],
               offset="'1 day'", setting="timezone = 'America/New_York'")

TYPES = [
    Type("numeric", "numeric", "-0.5|0 = 0.00|1 = 1.0 = 1.000|1.5 = 1.50|3",
         ARITHMETIC + ["round({x}, 1)", "({x} % 2)"], ["scale({x})", "{x}::int", "{x}::float8"],
         ["scale({x}) {op} 1", "{x} / 3 * 3 = {x}"], EXTREMES + TOTALS + ["stddev({x})"], "1"),
    Type("numeric_edges", "numeric", "-Infinity|0|1|3|Infinity|NaN",
         ARITHMETIC + ["sign({x})", "ln({x})"], ["{x}::int", "{x}::float8", "scale({x})"],
         ["{x} - {x} = 0", "{x} {op} 2"], EXTREMES + TOTALS, "1"),
    Type("numeric_large", "numeric",
         "0|99999999999999999.99|100000000000000000|100000000000000001|1e400",
         ["({x} / 3)", "({x} / 3)", "({x} / 2 * 2)", "({x} / {y})", "({x} * 0.1)"],
         ["{x}::bigint", "{x}::float8"], ["{x} / 3 {op} 33333333333333333", "{x} / 2 * 2 = {x}"],
         EXTREMES + TOTALS),
    Type("float", "float8", "-Infinity|-1|0 = -0|0.5|2|Infinity|NaN", **FLOAT,
         aggregates=["min({x})", "max({x})", "sum({raw})", "sum({raw})", "avg({raw})"]),
    # Their sums depend on the order of the rows.
    Type("float_rounding", "float8", "-1e308|1e-320|0.1|0.3|1|1e16|1e200|1e308", **FLOAT,
         aggregates=EXTREMES + ["sum({x} ORDER BY {x})", "avg({x} ORDER BY {x})"] * 2),
    Type("real", "float4", "-0 = 0|0.1|16777216|3e38|NaN",
         ["(- {x})", "({x} + {y})", "({x} * {c})"],
         ["{x}::float8", "{x}::numeric"], ["{x} {op} 0.1", "{x} {op} 16777217"]),
    Type("bigint", "bigint", "-9223372036854775808|0|9007199254740992|9007199254740993"
         "|1700000000000000000|1700000000000000001|9223372036854775807",
         ARITHMETIC + ["({x} / -1)"], ["{x}::float8", "{x}::int", "({x} % 2)"],
         ["{x} {op} 9007199254740992::float8"], EXTREMES + TOTALS, "1"),
    Type("signed", "int", "-9|-5|-1|1|5|6", ["(- {x})", "({x} + 1)", "({x} % 4)"], ["{x}::bool"],
         ["{x} === {y}", "{x} === {c}"] * 2, EXTREMES + TOTALS, "2"),
    Type("money", "money", "-1|0|0.01|50000000000000000", ["({x} + {y})", "({x} / 3)", "({x} * 2)"],
         ["{x}::numeric"], [], EXTREMES + ["sum({raw})"] * 3),
    Type("interval", "interval", "-1 day|0|1 day = 24 hours|1 month = 30 days = 720 hours|31 days",
         ["({x} + {y})", "({x} * 2)", "(- {x})", "({x} / 7)", "justify_days({x})"],
         ["(date '2024-01-01' + {x})", "(timestamptz '2024-03-09 12:00' + {x})",
          "extract(day FROM {x})", "extract(epoch FROM {x})"],
         ["date '2024-02-01' + {x} {op} date '2024-03-02'"], EXTREMES + TOTALS, "'1 day'",
         setting="timezone = 'America/New_York'"),
    Type("timestamp", "timestamp", "2024-03-10 01:59|2024-03-10 02:30|2024-03-10 03:00|infinity",
         **INSTANT,
         tests=["{x} {op} timestamptz '2024-03-10 03:15-04'"] * 3
         + ["{x}::timestamptz {op} timestamptz '2024-03-10 03:15-04'"]),
    Type("timestamptz", "timestamptz", "2024-03-09 02:30-05|2024-03-09 03:00-05|2024-11-03 01:45-04"
         "|2024-11-03 01:15-05|2024-11-03 02:00-05|294276-12-31 12:00+00", **INSTANT,
         tests=["{x} {op} timestamp '2024-11-03 01:30'",
                "{x}::timestamp {op} timestamp '2024-11-03 01:30'"]),
    Type("date", "date", "-infinity|2024-01-30|2024-01-31|2024-02-29|2024-03-01|300000-01-01",
         ["({x} + 1)", "({x} + interval '1 month')::date", "date_trunc('month', {x})::date"],
         ["extract(day FROM {x})", "extract(month FROM {x})", "({x} - {c})", "{x}::timestamp"],
         ["{x} {op} timestamp '2024-02-29 12:00'"], offset="'1 day'"),
    Type("citext", "citext", "5|a = A|kg = KG = Kg|z", ["({x} || {y})::citext"],
         STRINGS + ["CASE {x} WHEN 'kg' THEN 6 / length({y}) ELSE 0 END",
                    "nullif({x}, 'kg')", "{x}::text::int"],
         ["{x} = 'kg'::text", "{x} LIKE 'k%'", "CASE {x} WHEN 'kg' THEN 6 / length({y}) END > 1"],
         needs="citext"),
    Type("bpchar", "bpchar", "a = a  = a   |b = b |c", [], STRINGS,
         ["{x} LIKE 'a'", "{x} LIKE '_ %'"]),
    Type("text", "text", "1|2|a cat|a\\|cat", ["({x} || {y})", "lower({x})"],
         ["{x}::int", "length({x})", "lpad({x}, 5, {y})", "hidden.code({x})"],
         ["to_tsvector('simple', 'cat') @@ to_tsquery('simple', {x})", "'a cat' LIKE {x}",
          "{x} LIKE 'a\\'", "hidden.code({x}) > 1"],
         EXTREMES + ["string_agg({x}, ',' ORDER BY {x})"]),
    Type("two_collations", "text", "1|B|a|b", [], ["concat({n}, {s})::int", "length({n} || {s})"],
         ["length(lpad({n}, 5, {s})) > 0"], collations=('"C"', '"POSIX"')),
    Type("linguistic", "text", "a|A|ä|b|B|z", ["lower({x})"], STRINGS,
         ["{x} COLLATE \"C\" {op} 'a'"], collations=('"und-x-icu"',) * 2, needs="icu"),
    Type("case_blind", "text", "a = A|b = B|z", ["({x} || {y})"], STRINGS,
         ["{x} COLLATE \"C\" {op} 'a'"], collations=("case_blind",) * 2, needs="icu"),
    Type("jsonb", "jsonb", 'null|1 = 1.0|{"v": 1.1} = {"v": 1.10}|{"v": 2}',
         ["({x} -> 'v')", "({x} || {y})"], ["({x} ->> 'v')", "{x}::numeric", "jsonb_typeof({x})"],
         ["{x} ->> 'v' = '1.1'", "{x} @> {y}", "{x} ? 'v'"], []),
    Type("array", "numeric[]", "{}|{1,2} = {1.0,2}|{1,NULL}|{2} = {2.00}",
         ["({x} || {y})", "({x})[1:1]"], ["({x})[1]", "cardinality({x})", "scale(({x})[1])"],
         ["1 = ANY ({x})", "{x} && {y}", "2 > ALL ({x})"]),
    Type("range", "numrange", "empty|[1,2) = [1.0,2.00)|[1,3)|[4,5) = [4.0,5)",
         ["({x} * {y})", "({x} + {y})"], ["lower({x})", "scale(lower({x}))", "isempty({x})"],
         ["{x} @> 2.5", "{x} && {y}"], ["range_agg({x})", "range_intersect_agg({x})"]),
    Type("enum", "size_word", "small|medium|large", [],
         ["enum_range({x}, {y})", "length({x}::text)"], ["{x}::text {op} 'medium'"]),
    Type("domain", "years_old", "0|1 = 1.0|30|120",
         ["({x} + 1)::years_old", "({x} - {y})::years_old"],
         ["pg_typeof({x})", "scale({x})", "({x} + 1)"], [], EXTREMES + TOTALS),
    Type("composite", "sized", "(0,1 day)|(1,1 month) = (1.0,30 days)|(1,)|(,)", [],
         ["({x}).amount", "scale(({x}).amount)", "to_jsonb({x})"],
         ["{x} IS NULL", "{x} IS NOT NULL", "({x}).term {op} '30 days'"], []),
    # It has no equality, and under the setting its first two values print alike.
    Type("points", "point[]", '{"(1,1)"}|{"(1.0000000000000002,1)"}|{"(2,2)"}', [],
         ["((({x})[1])[0] - 1)"], ["(({x})[1])[0] = 1"], [],
         ordered=False, setting="extra_float_digits = 0"),
]

FUNCTIONS = {
    "citext": ["DO $$ BEGIN PERFORM FROM pg_available_extensions WHERE name = 'citext';"
               " IF FOUND THEN CREATE EXTENSION IF NOT EXISTS citext; END IF; END $$"],
    "case_blind": ["DO $$ BEGIN PERFORM FROM pg_collation WHERE collprovider = 'i';"
                   " IF FOUND THEN CREATE COLLATION case_blind"
                   " (provider = icu, locale = 'und-u-ks-level2', deterministic = false);"
                   " END IF; END $$"],
    "size_word": ["CREATE TYPE size_word AS ENUM ('small', 'medium', 'large')"],
    "years_old": ["CREATE DOMAIN years_old AS numeric CHECK (VALUE BETWEEN 0 AND 120)"],
    "sized": ["CREATE TYPE sized AS (amount numeric, term interval)"],
    # An ordinary role reaches it only through a view.
    "hidden.code": ["CREATE SCHEMA hidden",
                    "CREATE FUNCTION hidden.code(text) RETURNS int LANGUAGE plpgsql IMMUTABLE"
                    " AS 'BEGIN RETURN length($1); END'"],
    # It hashes, but it is no equality of numbers.
    "===": ["CREATE FUNCTION same_size(int, int) RETURNS bool LANGUAGE sql IMMUTABLE STRICT"
            " RETURN abs($1) = abs($2)",
            "CREATE FUNCTION size_hash(int) RETURNS int LANGUAGE sql IMMUTABLE STRICT"
            " RETURN abs($1)",
            "CREATE OPERATOR === (leftarg = int, rightarg = int, function = same_size,"
            " commutator = ===, hashes)",
            "CREATE OPERATOR CLASS size_ops FOR TYPE int USING hash"
            " AS OPERATOR 1 ===, FUNCTION 1 size_hash(int)"],
    "earliest": ["CREATE FUNCTION earliest(val anyelement) RETURNS anyelement"
                 " LANGUAGE internal WINDOW IMMUTABLE STRICT AS 'window_first_value'"],
}
