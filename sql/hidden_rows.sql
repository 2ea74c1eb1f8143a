--
-- No function shows, or is swayed by, a row or a column that its caller may not see
--
\set ECHO none
\i sql/include/joins.sql
\set ECHO all
\set VERBOSITY terse

CREATE ROLE regress_bayeslsh_visitor;
GRANT USAGE ON SCHEMA chapter TO regress_bayeslsh_visitor;

-- Each row has a hidden twin, whose vector would raise an error that names it.
CREATE TABLE open AS
SELECT id, as_words(value) AS name, ARRAY[id % 7, id % 11, 1]::real[] AS vector
FROM random_sets(1, 60, 8, 500);
CREATE TABLE mixed AS
SELECT *, false AS hidden FROM open UNION ALL SELECT -id, name || ' secret', '{NaN}', true FROM open;
CREATE VIEW barrier WITH (security_barrier) AS SELECT id, name, vector FROM mixed WHERE NOT hidden;
CREATE TABLE guarded AS TABLE mixed;
ALTER TABLE guarded ENABLE ROW LEVEL SECURITY;
CREATE POLICY shown ON guarded USING (NOT hidden);
CREATE TABLE keys_only AS TABLE mixed;
GRANT SELECT ON open, barrier, guarded TO regress_bayeslsh_visitor;
GRANT SELECT (id) ON keys_only TO regress_bayeslsh_visitor;
ANALYZE open, mixed, guarded, keys_only;

-- Every function that takes a query.  %1$s is the table.
CREATE TABLE calls (call) AS VALUES
    ($$similar_pairs('SELECT id, name FROM %1$s', 0.5)$$),
    ($$similar_pairs('SELECT id, name FROM open', 'SELECT id, name FROM %1$s', 0.5, metric => 'tfidf')$$),
    ($$similar_pairs('SELECT id, vector FROM %1$s WHERE cosine_at_least(vector, ARRAY[1, 1, 1], 0.5)', 0.99)$$),
    ($$similar_matches('SELECT id, name FROM %1$s')$$),
    ($$similar_clusters('SELECT id, name FROM %1$s ORDER BY id', 0.5)$$),
    ($$similar_groups('SELECT id, name FROM %1$s', 3, 0.5)$$),
    ($$similarity_histogram('SELECT id, name FROM %1$s')$$),
    ($$(SELECT stage, method, rows_in, rows_out
        FROM explain_similar_pairs('SELECT id, name FROM %1$s', 0.5, run => true))$$),
    ($$train_kernel('SELECT vector FROM %1$s', 'rbf', landmarks => 8)$$);
GRANT SELECT ON calls TO regress_bayeslsh_visitor;

-- All that a call returns, or its error.
CREATE FUNCTION outcome(call text, source text, OUT result text) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('SELECT string_agg(r::text, '' '' ORDER BY r::text) FROM ' || call || ' AS r', source)
    INTO result;
EXCEPTION WHEN insufficient_privilege OR data_exception THEN
    result := 'error: ' || SQLERRM;
END $$;
CREATE VIEW verdicts AS
WITH truth AS MATERIALIZED (SELECT call, outcome(call, 'open') AS expected FROM calls),
     tried AS MATERIALIZED (SELECT *, outcome(call, source) AS result
                            FROM truth, unnest('{barrier, guarded, keys_only, mixed}'::text[]) AS source)
SELECT source, count(*) AS calls,
       count(*) FILTER (WHERE result = expected AND result NOT LIKE 'error%') AS as_if_alone,
       count(*) FILTER (WHERE result = 'error: permission denied for table ' || source) AS denied
FROM tried GROUP BY 1 ORDER BY 1;
GRANT SELECT ON verdicts TO regress_bayeslsh_visitor;

-- For one who sees the hidden rows, they change every answer.
TABLE verdicts;

SET ROLE regress_bayeslsh_visitor;
TABLE verdicts;

-- The same holds when workers run the query.
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SET max_parallel_workers_per_gather = 1;
EXPLAIN (COSTS OFF) SELECT id, name FROM guarded;
SELECT count(*) AS calls, count(*) FILTER (WHERE outcome(call, 'guarded') = outcome(call, 'open')) AS same
FROM calls WHERE call !~ 'histogram';
RESET parallel_setup_cost;

-- And when they run the join.
SET bayeslsh.work_mem = '3MB';
\set many 'SELECT id * 1000 + n AS id, name || repeat(md5(id || \'.\' || n), 9) FROM generate_series(1, 150) AS n, '
SELECT substring(detail FROM 'with \d+ workers?'), rows_in
FROM explain_similar_pairs(:'many' || 'guarded', 0.9, run => true) WHERE stage = 'total';
RESET bayeslsh.work_mem;

-- The planner's estimate does not tell whether a value is among the hidden ones.
RESET ROLE;
INSERT INTO guarded SELECT 0, 'common secret', NULL, true FROM generate_series(1, 500);
ANALYZE guarded;
CREATE FUNCTION estimate(name text, OUT plan json) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('EXPLAIN (FORMAT JSON) SELECT FROM guarded WHERE name ~= %L', name) INTO plan;
    plan := plan -> 0 -> 'Plan' -> 'Plan Rows';
END $$;
SELECT estimate('common secret')::text = estimate('rarest riddle')::text AS alike;
SET ROLE regress_bayeslsh_visitor;
SELECT estimate('common secret')::text = estimate('rarest riddle')::text AS alike;

-- With row_security off, a query that a policy would filter fails, as any does.
SET row_security = off;
SELECT * FROM similarity_histogram('SELECT id, name FROM guarded');

RESET ROLE;
DROP OWNED BY regress_bayeslsh_visitor;
DROP ROLE regress_bayeslsh_visitor;
