--
-- The index: searches as people write them.  No setting here pushes the planner towards it.
--
\set ECHO none
\i sql/include/searches.sql
\set ECHO all
SET jit = off;
SET max_parallel_workers_per_gather = 0;

CREATE TABLE items WITH (autovacuum_enabled = off) AS
SELECT id, id % 50 AS tenant, id % 500 AS owner, left(md5((id % 4000)::text), 20 + id % 5) AS name,
       ARRAY(SELECT noise(i, id % 1000) + noise(i, id) / 4 FROM generate_series(1, 32) AS i)::real[] AS vector
FROM generate_series(1, 20000) AS id;
UPDATE items SET name = NULL, vector = NULL WHERE id = 13;
CREATE TABLE plain AS TABLE items;
ALTER TABLE items ADD PRIMARY KEY (id);
CREATE INDEX items_owner ON items (owner);
CREATE INDEX items_name ON items USING bayeslsh (name);
CREATE INDEX items_vector ON items USING bayeslsh (vector);
VACUUM ANALYZE items;

-- A query is written for "items", with $n and $v for row 7's values.  This tells which of our indexes
-- its plan has, what recall that gives, and whether a table without indexes gives the same rows.
CREATE FUNCTION filled(query text) RETURNS text STABLE LANGUAGE sql
RETURN (SELECT replace(replace(query, '$n', quote_literal(name) || '::text'), '$v', quote_literal(vector) || '::real[]')
        FROM plain WHERE id = 7);
CREATE FUNCTION try(query text, OUT index text, OUT recall text, OUT rows int, OUT same boolean)
LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
    answer text[];
    truth text[];
BEGIN
    EXECUTE 'EXPLAIN (FORMAT json) ' || filled(query) INTO plan;
    index := jsonb_path_query_first(plan, '$.**."Index Name" ? (@ like_regex "name|vector")') #>> '{}';
    recall := jsonb_path_query_first(plan, '$.**."Recall"') #>> '{}';
    query := format('SELECT ARRAY(SELECT r::text FROM (%s) AS r %s)', filled(query),
                    CASE WHEN query !~ 'ORDER BY' THEN 'ORDER BY 1' END);
    EXECUTE query INTO answer;
    EXECUTE replace(query, 'items', 'plain') INTO truth;
    rows := cardinality(answer);
    same := answer = truth;
END $$;

-- Only the first of these may miss a row, so the others are right at any recall.
SELECT tried.*, query FROM (VALUES ('SELECT id FROM items ORDER BY vector <=> $v LIMIT 5')) AS q (query), try(query) AS tried;
SET bayeslsh.recall = 0.01;
SELECT tried.*, query
FROM unnest(ARRAY[
    'SELECT id FROM items ORDER BY name <%> $n, id DESC LIMIT 4 OFFSET 2',
    'SELECT id FROM items ORDER BY cosine_similarity(vector, $v) DESC LIMIT 5',
    'SELECT id FROM items ORDER BY 1 - ($v <=> vector) DESC NULLS LAST LIMIT 5',
    'SELECT id FROM items ORDER BY (vector <#> $v) * -1 DESC LIMIT 5',
    'SELECT name <%> $n FROM items ORDER BY 1 FETCH FIRST 2 ROWS WITH TIES',
    'SELECT id FROM items ORDER BY vector <=> $v LIMIT 5 FOR UPDATE SKIP LOCKED',
    'SELECT id, rank() OVER (ORDER BY vector <=> $v) FROM items ORDER BY vector <=> $v LIMIT 5',
    'SELECT name <%> $n COLLATE "C" FROM items ORDER BY 1, id LIMIT 5',
    'SELECT min(vector <=> $v) FROM items WHERE id <> 7',
    'SELECT id FROM items WHERE vector <=> $v < 0.2',
    'SELECT id FROM items WHERE 0.2::real >= $v <=> vector',
    'SELECT id FROM items WHERE 1 - (vector <=> $v) >= 0.8',
    'SELECT id FROM items WHERE inner_product(vector, $v) > 0.9 * inner_product($v, $v)',
    'SELECT id FROM items WHERE jaccard_similarity(name, $n) = 1',
    'SELECT id FROM items WHERE $n <@~> name BETWEEN 0 AND 0.2',
    'SELECT min(id) FROM items WHERE name <%> $n < 0.3',
    'SELECT a.id, b.id FROM items a JOIN items b ON a.name <%> b.name < 0.2 WHERE a.id < 4']) AS query,
    try(query) AS tried;
RESET bayeslsh.recall;

-- A search for similar rows often finds none, so the planner does not count on stopping early.
SELECT tried.*, query
FROM unnest(ARRAY[
    'SELECT EXISTS (SELECT FROM items WHERE jaccard_at_least(name, ''acme'', 0.6))',
    'SELECT id FROM items WHERE jaccard_at_least(name, ''acme'', 0.6) LIMIT 1',
    'SELECT id FROM items WHERE name ~= $n ORDER BY id DESC LIMIT 1',
    'SELECT min(id) FROM items WHERE cosine_at_least(vector, $v, 0.99)',
    'SELECT EXISTS (SELECT FROM items WHERE vector <=> $v < 0.1)',
    'SELECT * FROM (VALUES (''acme''), ($n)) n (v) WHERE NOT EXISTS (SELECT FROM items WHERE name ~= v)']) AS query,
    try(query) AS tried;

-- These want the least similar rows, every row, or no index.
SELECT tried.*, query
FROM unnest(ARRAY[
    'SELECT id FROM items ORDER BY vector <=> $v DESC LIMIT 5',
    'SELECT id FROM items WHERE vector <=> $v > 1.6',
    'SELECT id FROM items ORDER BY vector <=> $v',
    'SELECT id FROM items ORDER BY (vector <=> $v) + 0 LIMIT 5']) AS query,
    try(query) AS tried;

-- The user's own expression decides.  In floating point, 1 - 7/10 is above 0.3.
CREATE TABLE tenths AS SELECT id, run_of(1, id) AS tags FROM generate_series(1, 10) AS id;
CREATE INDEX ON tenths USING bayeslsh (tags);
SET enable_seqscan = off;
EXPLAIN (COSTS OFF) SELECT min(id) FROM tenths WHERE tags <%> run_of(1, 10) <= 0.3;
SELECT (SELECT min(id) FROM tenths WHERE tags <%> run_of(1, 10) <= 0.3) AS by_distance,
       (SELECT min(id) FROM tenths WHERE jaccard_similarity(tags, run_of(1, 10)) >= 0.7) AS by_similarity;
RESET enable_seqscan;

-- What a search did: the rows that the index proposed, and whether it changed over to the table.
CREATE FUNCTION work(statement text, OUT rows int, OUT proposed int, OUT fallbacks int, OUT other_index text)
LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
    search jsonb;
BEGIN
    EXECUTE 'EXPLAIN (ANALYZE, FORMAT json) ' || filled(statement) INTO plan;
    search := jsonb_path_query_first(plan, '$.** ? (exists (@."Rows Proposed"))');
    SELECT (plan #> '{0, Plan, Actual Rows}')::numeric, search -> 'Rows Proposed', search -> 'Table Fallbacks',
           jsonb_path_query_first(search, '$.Plans.**."Index Name"') #>> '{}'
    INTO rows, proposed, fallbacks, other_index;
END $$;

-- A plan that is made for any filter meets one that passes no row.  A bound ends a search, and a
-- LIMIT of NULL is none.
SET plan_cache_mode = force_generic_plan;
PREPARE by_tenant (int, real[]) AS SELECT id FROM items WHERE tenant < $1 ORDER BY vector <=> $2 LIMIT 5;
PREPARE by_owner (int, real[]) AS SELECT id FROM items WHERE owner < $1 ORDER BY vector <=> $2 LIMIT 5;
PREPARE within (real[], float8, int) AS SELECT id FROM items WHERE vector <=> $1 < $2 ORDER BY vector <=> $1 LIMIT $3;
SELECT rows, proposed < 2000 AS few_proposed, fallbacks, other_index, statement
FROM unnest(ARRAY['by_tenant(50, $v)', 'by_tenant(0, $v)', 'by_owner(500, $v)', 'by_owner(0, $v)',
                  'within($v, 0.001, 10)', 'within($v, 3, NULL)', 'within(NULL, 1, 10)']) AS statement,
     work('EXECUTE ' || statement);
RESET plan_cache_mode;

-- In a join, the rows that pass a filter are found once for all searches, as they would be without us.
SET plan_cache_mode = force_generic_plan;
PREPARE joined (int) AS
SELECT FROM plain a JOIN items b ON a.vector <=> b.vector < 0.1 WHERE a.id <= 200 AND b.tenant + 0 < $1;
SELECT rows, fallbacks > 150 AS mostly_from_table, proposed < 500 AS few_proposed FROM work('EXECUTE joined(0)');
RESET plan_cache_mode;

-- Unless the filter changes with each search, here through a hashed subquery.
SET enable_sort = off;
SELECT tried.*
FROM try('SELECT g, s.id FROM generate_series(1, 40) AS g, LATERAL (
              SELECT id FROM items WHERE owner < 20 AND id NOT IN (SELECT id FROM plain WHERE tenant % 8 = g % 8 OFFSET 0)
              ORDER BY vector <=> $v, id LIMIT 3) s ORDER BY 1, 2') AS tried;
RESET enable_sort;

-- A volatile filter sees each row once, even if the search changes over.
CREATE SEQUENCE calls;
SELECT rows, proposed > 0 AS proposed, fallbacks
FROM work('SELECT id FROM items WHERE nextval(''calls'') < 0 ORDER BY vector <=> $v LIMIT 5');
SELECT last_value FROM calls;

-- A query that is costly to compute is computed once.
CREATE FUNCTION costly(vector real[]) RETURNS real[] STABLE LANGUAGE plpgsql AS $$
BEGIN
    PERFORM set_config('chapter.calls', (current_setting('chapter.calls')::int + 1)::text, false);
    RETURN vector;
END $$;
SET chapter.calls = 0;
SELECT rows, proposed >= 20 AS proposed FROM work('SELECT vector <=> costly($v) FROM items ORDER BY 1 LIMIT 20');
SHOW chapter.calls;

-- Rows that a search finds can be changed, also through a cursor.
BEGIN;
SELECT filled('DECLARE near CURSOR FOR SELECT id FROM items ORDER BY vector <=> $v') \gexec
FETCH 1 FROM near;
UPDATE items SET tenant = -1 WHERE CURRENT OF near RETURNING id;
SELECT filled('DELETE FROM items WHERE name <%> $n < 0.01 AND id < 5000 RETURNING id, tenant') AS statement \gset
:statement;
ROLLBACK;

-- An index on an expression with a measure still matches after a dump, which writes its casts out.
CREATE TABLE dumped AS SELECT id, ARRAY[id % 5, id % 3] AS tags FROM generate_series(1, 10) AS id;
CREATE UNIQUE INDEX dumped_id ON dumped (id) WHERE jaccard_at_least(tags, '{1}'::bigint[], 0.5);
SELECT pg_get_indexdef('dumped_id'::regclass) AS definition \gset
DROP INDEX dumped_id;
:definition;
INSERT INTO dumped VALUES (1, '{1}') ON CONFLICT (id) WHERE jaccard_at_least(tags, '{1}'::bigint[], 0.5) DO NOTHING;
SELECT count(*) FROM dumped;

-- Vacuum says when the first vectors were unlike the later ones.
CREATE TABLE drifted (vector real[]) WITH (autovacuum_enabled = off);
CREATE INDEX drifted_vector ON drifted USING bayeslsh (vector);
INSERT INTO drifted
SELECT ARRAY(SELECT noise(i, id) + CASE WHEN id > 300 THEN 3 ELSE 0 END FROM generate_series(1, 32) AS i)
FROM generate_series(1, 6000) AS id;
\set VERBOSITY terse
VACUUM drifted;
REINDEX INDEX drifted_vector;
VACUUM drifted;
\set VERBOSITY default

-- A parameter that has no type is taken for text, and so for the other query.
PREPARE pairs AS SELECT count(*) FROM similar_pairs($1, $2, $3);
EXECUTE pairs('SELECT id, name FROM chapter.items', '0.8', '0.9');

-- From version 17, this is the search_path while a materialized view is filled.
SELECT extnamespace::regnamespace AS home FROM pg_extension WHERE extname = 'bayeslsh' \gset
BEGIN;
SET LOCAL search_path = pg_catalog, pg_temp;
SELECT * FROM :home.similar_pairs('SELECT id, name FROM items', 0.8);
ROLLBACK;

-- Settings survive if the library is first loaded in a parallel query.
CREATE FUNCTION alike(a text, b text) RETURNS boolean STABLE PARALLEL SAFE LANGUAGE plpgsql
AS $$ BEGIN RETURN a ~= b; END $$;
\connect
SET search_path = chapter, public;
SET bayeslsh.jaccard_threshold = 1;
SET parallel_setup_cost = 0;
SET min_parallel_table_scan_size = 0;
SELECT count(*) FILTER (WHERE alike(name, left(md5('7'), 22))) AS found,
       count(*) FILTER (WHERE name = left(md5('7'), 22)) AS equal
FROM plain;
SHOW bayeslsh.jaccard_threshold;
