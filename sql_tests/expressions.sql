-- What is known of expressions: from alternatives, from ranges, and where equal is not identical.
CREATE SCHEMA expressions;
SET search_path = expressions;
SET timezone = 'America/New_York';
SET datestyle = ISO;
SET intervalstyle = postgres;
\pset format unaligned
\pset footer off

-- Equal alternatives that a function can tell apart are in doubt.
CREATE TABLE equals (id int, alt int, term interval, n numeric, z float8, pad bpchar, j jsonb,
                     span numrange, ps point[], cents numeric(6, 2));
INSERT INTO equals VALUES
    (1, 1, '1 month', 1.0, 0, 'a', '1.1', '[1,2)', ARRAY[point(1, 1)], 1),
    (1, 2, '30 days', 1.00, '-0', 'a ', '1.10', '[1.0,2)', ARRAY[point(1.0000000000000002, 1)], 1.0);
CREATE VIEW equal AS SELECT * FROM equals WHERE uadb.is_x(id, alt);
SET extra_float_digits = 0;
SELECT uadb.certain(date '2024-01-01' + term) AS due, uadb.certain(scale(n)) AS scale,
       uadb.certain(atan2(z, -1)) AS angle, uadb.certain(octet_length(pad)) AS padded,
       uadb.certain(j::text) AS json, uadb.certain(span::text) AS span,
       uadb.certain((ps[1])[0] = 1) AS point
FROM equal;
RESET extra_float_digits;
-- What they agree on is certain.
SELECT uadb.certain(cents) AS cents, uadb.certain(n = 1) AS one, uadb.certain(round(n, 1)) AS round,
       uadb.certain(term = '720 hours') AS term, uadb.certain(pad::text) AS trimmed
FROM equal;
SELECT uadb.all_identical(n) AS n, uadb.all_identical(cents) AS cents,
       uadb.all_identical(nullif(alt, 1)) AS some_null, uadb.all_identical(NULL::int) AS all_null,
       uadb.all_identical(ROW(id, cents)) AS rows, uadb.all_identical(n) FILTER (WHERE false) AS none
FROM equals;

CREATE TABLE missing AS
    SELECT NULL::int AS n, NULL::numeric AS x, NULL::float8 AS f, NULL::date AS d,
           NULL::timestamp AS ts, NULL::interval AS t;
CREATE VIEW ranged AS
    SELECT uadb.impute(n, 20, 15, 25) AS n, uadb.impute(n, 20, 0, NULL) AS positive,
           uadb.impute(n, 1, 0, 4) AS few, uadb.impute(x, 1, 0, 1e17) AS x,
           uadb.impute(f, 1, 0.5, NULL) AS f, uadb.impute(t, '2h', '1h', '3h') AS t,
           uadb.impute(d, '2024-02-15', '2024-02-01', '2024-02-29') AS d,
           uadb.impute(ts, '2024-03-10 03:00', '2024-03-10 02:30', '2024-03-10 03:00') AS in_gap,
           uadb.impute(ts, '2024-01-30 12:00', '2024-01-30 10:00', '2024-01-31 09:00') AS month_end
    FROM missing;
CREATE FUNCTION known(VARIADIC expressions text[])
    RETURNS TABLE (expression text, low text, high text, certain boolean) LANGUAGE plpgsql AS $$
BEGIN
    FOREACH expression IN ARRAY expressions LOOP
        EXECUTE format('SELECT uadb.lower_bound(%s)::text, uadb.upper_bound(%1$s)::text,
                               uadb.certain(%1$s) FROM ranged', expression) INTO low, high, certain;
        RETURN NEXT;
    END LOOP;
END $$;

-- Numbers. Bounds that meet fix the value.
SELECT * FROM known('abs(n - 18)', 'n % 10', 'n % 30', 'n / 100', 'sign(n)', 'sqrt(n + 1)',
                    'power(few - 2, 2)', 'round(ln(n::numeric))', 'log(n::numeric) > 1',
                    'width_bucket(n, 0, 90, 3)', '(n > 20)::int', 'least(n, 18)', 'greatest(n, 100)',
                    'least(n, positive)', '100 / nullif(few, 0)', '100 / few', 'n::money * 2',
                    'round(n / 100.0)::text || ''%''');
-- A quotient is rounded to a scale that depends on its size: 99999999999999999.99 / 3 ends in .33.
SELECT * FROM known('x / 3', 'x / 4', 'n / 3.0');
-- One end survives alone. A float with no upper bound may be NaN, which sorts last.
SELECT * FROM known('positive + 1', '-positive', '10 - 2 * positive', '10 / (positive + 1)', 'f + 1',
                    '-f', 'sign(f)');
-- Dates and times
SELECT * FROM known('d + 30', 'd - date ''2024-01-01''', 'd + interval ''1 month''',
                    'date_trunc(''month'', d)', 'extract(month FROM d)', 'extract(dow FROM d)',
                    'date_part(''year'', d)', 'to_char(d, ''FMMonth YYYY'')', 'to_char(d, ''MM-DD'')',
                    'month_end + interval ''1 month''', 'in_gap::timestamptz',
                    'in_gap AT TIME ZONE ''UTC''', 'd + few * interval ''1 day''',
                    'timestamptz ''2024-03-08'' + few * interval ''1 day''');
-- An interval of two hours may be '1 month -30 days 2 hours', unless it is computed.
SELECT * FROM known('t * 2 + t', 't / 2', 'd + t', 'extract(epoch FROM t)',
                    'extract(epoch FROM month_end - timestamp ''2024-01-30'')');
-- Conditions
SELECT expression, certain FROM known(
    'n = ANY (''{1,2}'')', 'few IN (0, 1, 2, 3, 4)', 'few IN (0, 1, 3, 4)',
    'few <> ALL (''{5,NULL}'') IS TRUE',
    'n > ALL (ARRAY(SELECT generate_series(1, 14)))', 'n > ALL (ARRAY(SELECT generate_series(1, 15)))',
    'n = ANY (ARRAY(SELECT generate_series(30, 99)))', 'n IS DISTINCT FROM 3', 'n IS DISTINCT FROM 15',
    '(n, few) < (25, 5)', '(n, few) < (25, 4)', 'nullif(n, 0) IS NULL',
    'in_gap < timestamptz ''2024-03-10 03:15-04''', 'in_gap < timestamptz ''2024-03-10 04:15-04''');

-- No value passes both conditions, and the bounds stay in order.
SELECT uadb.lower_bound(min(n)) <= uadb.upper_bound(min(n)) IS NOT FALSE AS in_order
FROM ranged WHERE n > 20 AND n < 21;

-- An operator that can be hashed need not be equality.
CREATE FUNCTION same_size(int, int) RETURNS boolean IMMUTABLE STRICT RETURN abs($1) = abs($2);
CREATE FUNCTION size_hash(int) RETURNS int IMMUTABLE STRICT RETURN abs($1);
CREATE OPERATOR === (LEFTARG = int, RIGHTARG = int, FUNCTION = same_size, COMMUTATOR = ===, HASHES);
CREATE OPERATOR CLASS size_ops FOR TYPE int USING hash AS OPERATOR 1 ===, FUNCTION 1 size_hash(int);
SELECT k FROM (VALUES (-16), (-17)) v(k) WHERE NOT EXISTS (SELECT FROM ranged WHERE n === k)
ORDER BY k DESC;

-- Calls that uadb did not write
SELECT uadb.lowest(CASE WHEN uadb.never() THEN abs(uadb.within(false, 0, -3, 2)) END, true),
       uadb.highest(CASE WHEN uadb.never() THEN length(uadb.operand(1, ''::text)) END, 'a'::text),
       uadb.is_single(7, true);
SELECT uadb.within(true, 1, 1, 1);

SET client_min_messages = warning;
DROP SCHEMA expressions CASCADE;
