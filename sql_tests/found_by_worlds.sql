-- Cases of the possible-worlds test that once failed, cut down.
CREATE SCHEMA found_by_worlds;
SET search_path = found_by_worlds;
CREATE TABLE raw (id int, alt int, p numeric, n int);
INSERT INTO raw VALUES (1, 1, 1, 1), (2, 1, 0.6, 2), (2, 2, 0.4, 7), (3, 1, 0.3, 3), (4, 1, 1, 9);
CREATE VIEW x AS SELECT id, n FROM raw WHERE uadb.is_x(id, alt, p);
CREATE VIEW ti AS SELECT id, n FROM raw WHERE uadb.is_ti(p);

-- A repair keeps its guess when that row is there twice.
CREATE TABLE twice (id int, a int, s text, w int);
INSERT INTO twice VALUES (3, 0, 'b', 2), (1, NULL, 'c', 5), (2, 1, 'a', 1), (1, NULL, 'c', 5),
                         (3, 2, 'b', 5), (3, 2, 'b', 1), (2, 1, 'a', 1);
SELECT a, count(*) FROM twice WHERE uadb.is_repair(id, w) GROUP BY a ORDER BY a;

-- A window takes row 2's alternatives apart. The bounds of one must not pass for the row's.
SELECT id, n, rank() OVER (PARTITION BY n ORDER BY id), uadb.lower_bound(n), uadb.upper_bound(n)
FROM x ORDER BY id;

-- Window functions that the doubtful rows cannot reach, or cannot change.
SELECT id, max(n) OVER () FROM ti ORDER BY id;
SELECT id, lag(n) OVER (ORDER BY id DESC, n) FROM ti WHERE id <> 3 ORDER BY id;
SELECT id, sum(n) OVER running, uadb.lower_bound(sum(n) OVER running),
       uadb.upper_bound(sum(n) OVER running)
FROM x WINDOW running AS (ORDER BY id) ORDER BY id;

-- A recursion with an outer join keeps its certain rows.
WITH RECURSIVE walk (id, steps) AS (
    SELECT 1, 0
    UNION ALL
    SELECT ti.n, steps + 1 FROM walk LEFT JOIN ti USING (id) WHERE steps < 2)
SELECT * FROM walk ORDER BY steps;

-- A FULL JOIN on a sum, which could overflow, can be listed.
SELECT * FROM uadb.query($$
    SELECT a.id, b.id FROM ti a FULL JOIN ti b ON a.n + a.n = b.n WHERE a.id = 1 ORDER BY 2
$$, answers => 'possible');

-- An imputed cell that can fail stays in doubt where a plain subquery reads it.
CREATE VIEW halves AS SELECT id, uadb.impute(nullif(n, 9), 8 / id) AS n FROM raw WHERE alt = 1;
SELECT id, copy FROM halves, LATERAL (SELECT n AS copy) AS copied ORDER BY id;
SELECT id FROM halves WHERE EXISTS (SELECT FROM raw WHERE raw.id = halves.n) ORDER BY id;

-- Beneath a barrier, a condition with deeply nested subqueries that can fail keeps its rows.
CREATE VIEW guarded WITH (security_barrier) AS SELECT id FROM ti WHERE 0 < (
    SELECT (SELECT (SELECT (SELECT 9 / n FROM ti WHERE id = 1) FROM ti WHERE id = 1)
            FROM ti WHERE id = 1) FROM ti WHERE id = 1);
SELECT count(*) FROM guarded;

-- No row ties with the last of no rows.
SELECT * FROM (SELECT id / 3 FROM ti ORDER BY 1 OFFSET 1 FETCH FIRST 0 ROWS WITH TIES) AS tied;

-- A grouping of a stored relation of which nothing is read.
SELECT uadb.materialize('stored', 'ti');
SELECT n FROM (SELECT n, sum(id) FROM stored GROUP BY ROLLUP (n)) AS sums ORDER BY n;

-- The text of uadb.rewrite: an outer join, a recursion, the names in a whole row, and aggregates
-- that read outer columns.
SELECT uadb.rewrite('SELECT a.id, b.id FROM x a LEFT JOIN ti b ON a.n = b.n ORDER BY 1') AS text \gset
:text;
SELECT uadb.rewrite($$
    WITH RECURSIVE walk AS (SELECT id, 0 AS steps FROM x
                            UNION ALL SELECT n, steps + 1 FROM walk JOIN x USING (id) WHERE steps < 1)
    SELECT id FROM walk ORDER BY 1, steps$$) AS text \gset
:text;
SELECT uadb.rewrite('SELECT row_to_json(q) FROM (SELECT id, n FROM x WHERE id < 3) q ORDER BY id')
    AS text \gset
:text;
CREATE VIEW gaps AS SELECT id, uadb.impute(nullif(n, 9), 2, 1, 3) AS n FROM raw WHERE alt = 1;
SELECT uadb.rewrite($$
    SELECT id, coalesce((SELECT count(*) FROM raw WHERE raw.id = gaps.n), n) FROM gaps ORDER BY 1
$$) AS text \gset
:text;

-- A lateral function whose argument can fail, beneath a negation.
SELECT 9 EXCEPT
SELECT v FROM (SELECT id, n FROM ti WHERE id < 4) t LEFT JOIN generate_series(1, 6 / (3 - n)) g (v) ON true;

-- An outer join on a subquery that can fail, behind a security barrier.
CREATE VIEW screened WITH (security_barrier) AS
    SELECT b.id FROM x a LEFT JOIN x b ON a.n = b.n AND b.id = (SELECT id FROM raw WHERE n = b.n);
SELECT 3 EXCEPT SELECT id FROM screened;

-- An inner LIMIT or OFFSET takes the best guess's number, also if that can fail or is volatile.
CREATE VIEW sealed AS SELECT id + 1 AS id, uadb.certain() FROM x;
SELECT id FROM (SELECT id FROM ti ORDER BY id LIMIT (SELECT count(*) - 1 FROM sealed)) q ORDER BY id;
SELECT id FROM (SELECT id FROM ti ORDER BY id OFFSET (SELECT count(*) FROM sealed)) q ORDER BY id;
SELECT id FROM (SELECT id FROM x ORDER BY id LIMIT 1 + (random() * 0)::int) q;

-- A value with a type modifier goes through array_agg.
SELECT uadb.rewrite($$
    SELECT id, coalesce((SELECT n::numeric(5, 1) FROM ti WHERE ti.id = x.n), 1) FROM x ORDER BY id
$$) AS text \gset
:text;

-- A function of one row lists the guess of an imputed cell.
SELECT * FROM uadb.query($$ SELECT id, v FROM gaps, coalesce(n, 0) f (v) ORDER BY id $$,
                         answers => 'possible');

-- A lateral subquery's condition is not tried on the alternatives that it would fail on.
SELECT x.id, l.id FROM x, LATERAL (SELECT id FROM ti WHERE id = 1 AND 10 / (x.n - 7) < 0) l ORDER BY 1;

-- Levels pass a set-returning function of a doubtful cell.
SELECT id, generate_series(2, n), uadb.level(), uadb.certain()
FROM x, (SELECT FROM (VALUES (3, 3)) v (l, c) WHERE uadb.has_level(l, c)) levelled WHERE id < 3;

-- A FROM item of a lateral subquery reads the outer row, and ends up beside it.
SELECT o.id, g FROM ti o, LATERAL (SELECT g FROM generate_series(2, o.id) g, x WHERE x.id = g) l
ORDER BY 1, 2;
SELECT o.id, l.id FROM ti o, LATERAL (
    SELECT x.id FROM raw TABLESAMPLE BERNOULLI ((o.id = 1)::int * 100) REPEATABLE (1), x
    WHERE raw.id = 1 AND x.id = 4) l;

-- Without doubt, a function that can fail costs a subquery no label.
SELECT id FROM (SELECT id FROM raw WHERE uadb.is_optional(false) AND id = 1) o
WHERE EXISTS (SELECT FROM generate_series(1, 2, o.id));

-- A vector of the catalogs is an array to array_agg, and may be NULL.
CREATE VIEW vectors AS SELECT id, nullif(n, 9)::text::int2vector AS v FROM x;
SELECT count(*) FROM ti WHERE (SELECT v FROM vectors WHERE id = ti.id) IS NULL;

-- Row 3 would make the percentile 3, so that row 1 of raw passes and excludes row 1 of ti.
SELECT id FROM ti o WHERE id = 1 AND NOT EXISTS (
    SELECT FROM raw WHERE raw.id = o.id AND NOT EXISTS (
        SELECT FROM (SELECT percentile_disc(least(raw.alt, 1)) WITHIN GROUP (ORDER BY id) AS top
                     FROM ti WHERE id IN (1, 3)) t
        WHERE top = raw.n));

-- Row 3 of ti is not in the best guess, and must not make the merged row public.
SELECT *, uadb.level(), uadb.certain_level() FROM (
    SELECT 3.0 AS n FROM raw WHERE id = 1 AND uadb.has_level('secret'::uadb.clearance, 'secret')
    UNION SELECT n FROM ti WHERE id = 3) merged;

-- Too large for the closest rules, but row 3 of ti still costs the other rows no label.
SELECT a.id, b.id FROM ti a LEFT JOIN ti b
    ON a.n = b.n OR coalesce((SELECT id FROM ti WHERE id = a.id ORDER BY 1 LIMIT 1), a.id) = 1
WHERE a.id IN (1, 4) ORDER BY 1, 2;

-- A text cell of a C-table is known once its variable's values are listed.
CREATE TABLE letters (variable text, value text);
INSERT INTO letters VALUES ('z', 'a'), ('z', 'b');
CREATE VIEW lettered AS SELECT s FROM (VALUES (NULL::text, 'z')) t (s, vs)
    WHERE uadb.is_ctable(ROW(s), ROW(vs), NULL, NULL, 'letters');
SELECT * FROM uadb.query($$
    SELECT l.s, k FROM lettered l FULL JOIN (VALUES ('b')) o (k) ON l.s = k ORDER BY 1, 2
$$, answers => 'possible');

-- So is a merged number, however it is written.
SELECT * FROM uadb.query($$
    SELECT m, k FROM (SELECT DISTINCT id::numeric AS m FROM ti WHERE id = 3) d
    FULL JOIN (VALUES (3.0)) o (k) ON m = k ORDER BY 1, 2
$$, answers => 'possible');

-- A subquery in a frame's offset is not joined to the window's rows.
SELECT o.id, w.* FROM ti o, LATERAL (
    SELECT id, count(*) OVER (
        ORDER BY id GROUPS coalesce(abs((SELECT min(id) FROM ti WHERE id <> o.id)), 0) PRECEDING)
    FROM ti) w
WHERE o.id = 1 ORDER BY 2;

-- A value from a record's cell and from its partner changes with the partner.
CREATE VIEW moved AS SELECT id, a, s FROM (VALUES (4, 1, 'a', 5), (4, 3, 'a', 1), (5, 1, 'b', 5), (5, 1, 'cc', 1)) t (id, a, s, w)
    WHERE uadb.is_repair(id, w);
SELECT joined FROM (SELECT s, concat(s, o.id) AS joined
                    FROM moved JOIN (VALUES (1, 1), (3, 1)) o (id, k) ON a = o.id JOIN x ON x.id = k) t
WHERE EXISTS (SELECT FROM raw WHERE id = length(s)) ORDER BY 1;

-- Nothing is computed beside a set-returning function from its values.
SELECT uadb.rewrite($$SELECT m FROM (SELECT n, unnest(ARRAY[id, id]) AS m FROM x) t
                      GROUP BY n, concat(n, m::smallint), m HAVING count(*) > 1 ORDER BY 1$$) AS text \gset
:text;

-- The guess of a cell takes its collation from the value, and imposes it on nothing.
CREATE TABLE collated (id int, one text COLLATE "C", other text COLLATE "POSIX");
INSERT INTO collated VALUES (1, '1', NULL), (2, '1', '2');
CREATE VIEW guessed_text AS SELECT id, one, uadb.impute(other, '1') AS other FROM collated;
SELECT uadb.rewrite($$SELECT id FROM guessed_text t WHERE EXISTS (
    SELECT FROM guessed_text WHERE concat(one, other)::int::text COLLATE "C" = concat(t.one, t.other)::int::text COLLATE "C")
    ORDER BY 1$$) AS text \gset
:text;

-- Fields of a golden record that a stored view leaves out cost its look-ups no label.
CREATE TABLE reports (id int, town int, note text);
INSERT INTO reports VALUES (1, 1, 'a'), (1, 2, 'a');
SELECT uadb.label_conflicts('golden', 'reports', '{id}');
CREATE VIEW towns AS SELECT id, town FROM golden;
SELECT uadb.materialize('stored_towns', 'towns');
SELECT id FROM stored_towns JOIN (VALUES (1), (2)) known (town) USING (town);

-- A mean of -0 is 0, also where it is put together from the two tables of a stored relation.
CREATE VIEW zeros AS SELECT n::float8 FROM (VALUES ('-0', 1), ('-1', 0.3)) t (n, p) WHERE uadb.is_ti(p);
SELECT uadb.materialize('stored_zeros', 'zeros');
SELECT avg(n), uadb.lower_bound(avg(n)) < 0 AS may_be_less FROM stored_zeros;

-- Stored alternatives decide an expression of a cell whose candidates might have been too many.
CREATE TABLE initials (id int, kind int, letter text);
INSERT INTO initials VALUES (1, 1, 'b'), (2, 1, 'c'), (3, 1, NULL);
SELECT uadb.label_missing('filled_initials', 'initials', '{letter}', group_by => '{kind}', bounds => 'observed');
SELECT uadb.materialize('stored_initials', 'filled_initials');
SELECT length(letter) FROM stored_initials WHERE id = 3;
SELECT length(letter), count(*) FROM stored_initials GROUP BY 1;
-- After this they are too many, and one is longer.
INSERT INTO initials SELECT i, 1, CASE i WHEN 200 THEN 'long' ELSE chr(1000 + i) END FROM generate_series(4, 200) i;
SELECT uadb.label_missing('filled_initials', 'initials', '{letter}', group_by => '{kind}', bounds => 'observed',
                          replace => true);
SELECT uadb.refresh('stored_initials');
SELECT length(letter) FROM stored_initials WHERE id = 3;
SELECT length(letter), count(*) FROM stored_initials GROUP BY 1 ORDER BY 1;

-- Where the causes of nested subqueries need too many columns, they are followed less deep.
CREATE VIEW r1 AS SELECT id, a, n, s FROM (SELECT * FROM (VALUES (2, 0, 1.00, 'c', 1::float8), (1, 2, 1.5, 'b', 1)) t (id, a, n, s, p) OFFSET 0) raw
    WHERE uadb.is_ti(p);
SELECT id, uadb.certain(), uadb.causes() FROM (
    SELECT id FROM r1 WHERE (id >= 2) IS NOT TRUE
    UNION ALL
    SELECT CASE WHEN o.n > ALL (
        SELECT o.n FROM r1 i
        WHERE (coalesce((SELECT count(*) FROM r1 WHERE (o.id = 3) = (o.s BETWEEN SYMMETRIC 'a' AND o.s)), o.n) <> 2.0)
              = (i.s IN ('c', i.s))) THEN o.id ELSE o.id END
    FROM r1 o) q
ORDER BY 1;

-- Stored alternatives stay connected through a join with groups that every world has.
CREATE TABLE brews (id int, brewery int, town text);
INSERT INTO brews VALUES (1, 1, 'a'), (2, 1, 'c');
SELECT uadb.label_dependency('brewed', 'brews', '{brewery}', '{town}');
SELECT uadb.materialize('stored_brewed', 'brewed');
SELECT id, length(town), uadb.certain(), uadb.certain(town) FROM stored_brewed ORDER BY 1;

-- A row that may be absent is a cause of DISTINCT too where its value is in doubt.
CREATE VIEW strayed AS SELECT id, uadb.impute(a, 1) AS a
    FROM (VALUES (1, NULL, true), (2, 0, false)) t (id, a, flag) WHERE uadb.is_optional(flag);
SELECT record -> 'id' AS id, column_name
FROM uadb.clean_first('SELECT DISTINCT half FROM (SELECT a / 2 AS half FROM strayed) t') ORDER BY 2;

-- A value that the flags mention a thousand times is one column of a WITH query.
CREATE VIEW named AS SELECT id, s FROM (SELECT * FROM (VALUES (1, 1, 'a'), (1, 2, 'b'), (2, 1, 'c')) t (id, alt, s) OFFSET 0) raw
    WHERE uadb.is_x(id, alt);
WITH w AS (SELECT id, s FROM named WHERE id = 2)
SELECT * FROM (
    SELECT coalesce(x, CASE x WHEN 'a' THEN x ELSE 'a' END) AS one, nullif(x, x::varchar(1)) AS other
    FROM (SELECT concat(v, length(v)) AS x
          FROM (SELECT s AS k FROM w) l NATURAL JOIN
               (SELECT v AS k, v FROM (SELECT CASE WHEN id >= 2 THEN s ELSE coalesce(s, s) END AS v FROM w) i) r) j) t
WHERE (other > 'b') <> (other IS DISTINCT FROM other) OR (one, length(other)) < (one, 2);

-- Comparisons of comparisons, nested, do not outgrow the planner's memory.
CREATE VIEW vouched AS SELECT id, n, s FROM (VALUES (1, 1.5, 'a', 1), (2, 2.0, 'd', 1)) t (id, n, s, sure)
    WHERE uadb.is_labeled(sure);
SELECT count(*), uadb.lower_bound(count(*)), uadb.upper_bound(count(*))
FROM (VALUES (1, 1, 'a'), (2, 2, 'b')) l (id, a, s) LEFT JOIN vouched r USING (id)
WHERE r.s IS DISTINCT FROM CASE WHEN r.id > l.a THEN 'c'
                                WHEN (r.id = 3) = ((r.n = 2.0) = ((r.id > 3) = (r.s > 'c'))) THEN l.s END;

-- An inner LIMIT stops early though a subquery tells whether its rows are certain.
SELECT * FROM (SELECT id FROM (SELECT id FROM named WHERE s IN (SELECT s FROM named WHERE id = 2)) s ORDER BY id LIMIT 1) t;

-- A subquery too deep for the rules is not run for a row of another world, under the guard either.
CREATE VIEW unlikely AS SELECT id, a FROM (VALUES (1, 1, 1), (2, 3, 0.25)) t (id, a, p) WHERE uadb.is_ti(p);
SELECT count(*) FROM unlikely u
WHERE EXISTS (SELECT FROM unlikely v WHERE v.id <= u.id AND EXISTS (SELECT FROM unlikely w WHERE w.id <= v.id AND EXISTS (
    SELECT FROM unlikely x WHERE x.id <= w.id
    AND 6 / (6 % (u.a - 3) IN (SELECT 0 FROM unlikely y WHERE y.id = x.id))::int > 0)));

-- Grouping sets without an aggregate can be stored, and have probabilities.
CREATE VIEW rolled_up AS SELECT a FROM unlikely GROUP BY ROLLUP (a);
SELECT uadb.materialize('stored_rolled_up', 'rolled_up');
SELECT a FROM stored_rolled_up ORDER BY a;
SELECT a, uadb.probability() FROM rolled_up ORDER BY a;

-- A condition on the result of INTERSECT does not make its column fail in another world.
SELECT * FROM (SELECT 6 / (a - 3) AS x FROM unlikely INTERSECT SELECT -3) t WHERE x < 1;

-- Valid weights are not taken for invalid ones while causes are found.
CREATE VIEW weighed AS SELECT id, uadb.one_of(ARRAY[2, a], ARRAY[2, id]) AS a
    FROM (VALUES (1, 1, 3), (1, 2, 4), (2, 1, 2)) t (id, alt, a) WHERE uadb.is_x(id, alt);
SELECT DISTINCT record FROM uadb.clean_first('SELECT a, row_number() OVER (ORDER BY a) FROM weighed');

SET client_min_messages = warning;
DROP SCHEMA found_by_worlds CASCADE;
