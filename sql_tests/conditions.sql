\pset format unaligned
\pset tuples_only on
CREATE SCHEMA conditions;
CREATE FUNCTION conditions.verdict(condition text) RETURNS text RETURN
    CASE WHEN uadb.is_tautology(condition) THEN 'always'
         WHEN uadb.is_satisfiable(condition) THEN 'sometimes' ELSE 'never' END;

SELECT conditions.verdict(condition), condition FROM (VALUES
    ('x > 1 OR x < 2'), ('x <= 1 OR x >= 2'), ($$s = 'a' OR s <> 'a'$$), ('x < y AND y < x'),
    ('(a AND b) OR (NOT a AND b) OR NOT b'), ('x IN (1, 2) OR x NOT IN (1, 2)'),
    ('x NOT BETWEEN 2 AND 1'), ('x NOT BETWEEN SYMMETRIC 2 AND 1'),
    -- Nothing is true.
    (NULL), (''), (' /* nothing */ '),
    -- Names fold like identifiers.
    ('X = 1 OR x <> 1'), ('"X" = 1 OR x <> 1'),
    -- Variables are never NULL, but the constant and a division by zero are.
    ('x IS NOT NULL'), ('x = NULL OR x <> NULL'), ('x NOT IN (1, NULL)'), ('x / 0 = x / 0'),
    ('x / y = 1 OR x / y <> 1'), ('y = 0 OR x / y = 1 OR x / y <> 1'),
    -- Integers divide as in SQL, and quotients that do not end are rounded.
    ('1 / 2 = 0'), ('1.0 / 2 = 0'), ('-7 / 2 = -3 AND -7 % 2 = -1'), ('9000000001 / 2 = 4500000000'),
    ('x / 2 * 2 = x'), ('x / 3 * 3 = x'), ('0.1 + 0.2 = 0.3'), ('1e300 + 1 > 1e300'), ('x * x >= 0'),
    -- Strings follow the database's collation, here C.
    ($$s > 'B' OR s < 'a'$$), ($$s > 'a' OR s < 'B'$$), ($$s < ''$$)
) v (condition);

SET standard_conforming_strings = off;
SELECT uadb.is_tautology($$'\n' <> E'\n'$$);
RESET standard_conforming_strings;

-- Conditions are data.
SELECT uadb.is_tautology('x = 1 OR');
SELECT uadb.is_tautology('x = 1; DROP SCHEMA conditions');
SELECT uadb.is_tautology('x IN (SELECT 1)');
SELECT uadb.is_tautology('é = 1 OR pg_sleep(60) IS NULL');
SELECT uadb.is_tautology('x = 1 FROM pg_class');
SELECT uadb.is_tautology($$x = 1 AND x = 'a'$$);
\set VERBOSITY terse
SELECT uadb.is_tautology('x = 1, y = 2');
SELECT uadb.is_tautology('x = 1 y');
SELECT uadb.is_tautology('t.x = 1');
SELECT uadb.is_tautology('x::int = 1');
SELECT uadb.is_tautology('x = $1');
SELECT uadb.is_tautology($$x || 'a' = 'b'$$);
SELECT uadb.is_tautology('x + 1');
SELECT uadb.is_tautology('x AND x > 1');

-- Limits.
SELECT uadb.is_tautology(repeat('NOT ', 198) || 'true');
SELECT uadb.is_tautology(repeat('NOT ', 200) || 'true');
SELECT uadb.is_tautology(repeat('(', 100000) || 'x' || repeat(')', 100000));
SELECT uadb.is_tautology('f(' || repeat('1 + ', 200000) || '1)');
SELECT uadb.is_tautology(repeat('x OR ', 200000) || 'x');
SELECT uadb.is_tautology(repeat('(', 40) || 'x' || repeat(' IN (a, b))', 40));
SELECT uadb.is_tautology('x < 1e401');

-- An open question is answered on the safe side, with one notice for each statement.
SET uadb.solver_limit = 1;
SELECT conditions.verdict('x + y > ' || i || ' OR x < 1 OR y < 0') FROM generate_series(-1, 0) i;
SELECT conditions.verdict('x + y > 0 OR x < 1 OR y < 0');
RESET uadb.solver_limit;
SELECT conditions.verdict('x + y > 0 OR x < 1 OR y < 0');

-- A handle is of no use outside its statement.
SELECT uadb._worlds(NULL, NULL, NULL, 'x > 1', NULL) AS handle \gset
SELECT uadb._always(:handle, 'x > 0');

DROP FUNCTION conditions.verdict;
DROP SCHEMA conditions;
