"""The user-defined functions and aggregates that generated queries call."""

FUNCTIONS = {
    # Skips NULLs.
    "sum_of_squares": [
        "CREATE FUNCTION add_square(numeric, numeric) RETURNS numeric"
        " LANGUAGE sql IMMUTABLE STRICT RETURN $1 + $2 * $2",
        "CREATE AGGREGATE sum_of_squares(numeric)"
        " (sfunc = add_square, stype = numeric, initcond = 0)"],
    # Sees NULLs.
    "count_nulls": [
        "CREATE FUNCTION add_if_null(int, text) RETURNS int"
        " LANGUAGE sql IMMUTABLE RETURN $1 + ($2 IS NULL)::int",
        "CREATE AGGREGATE count_nulls(text) (sfunc = add_if_null, stype = int, initcond = 0)"],
    # Fails on no rows, which a group of a GROUP BY never has.
    "share_of_each": [
        "CREATE FUNCTION sixty_over(bigint) RETURNS bigint LANGUAGE sql IMMUTABLE RETURN 60 / $1",
        "CREATE AGGREGATE share_of_each(*)"
        " (sfunc = int8inc, stype = bigint, initcond = 0, finalfunc = sixty_over)"],
    # The planner inlines it.
    "up_to": [
        "CREATE FUNCTION up_to(int) RETURNS SETOF int LANGUAGE sql IMMUTABLE"
        " AS 'SELECT v FROM (VALUES (1), (2)) AS few (v) WHERE v <= $1'"],
    # Declared volatile. The oracle plays its other outcomes by adding to the argument.
    "unsteady": [
        "CREATE FUNCTION unsteady(numeric) RETURNS numeric"
        " LANGUAGE plpgsql VOLATILE AS 'BEGIN RETURN $1; END'"],
    # Raises an error for one value, in a language that uadb cannot look into.
    "anything_but": [
        "CREATE FUNCTION anything_but(anycompatible, anycompatible) RETURNS anycompatible"
        " LANGUAGE plpgsql IMMUTABLE AS 'BEGIN IF $1 = $2 THEN RAISE data_exception; END IF;"
        " RETURN $1; END'"],
}
