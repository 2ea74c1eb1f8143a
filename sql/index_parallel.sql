--
-- The index: building it with parallel workers
--
\set ECHO none
\i sql/include/searches.sql
\set ECHO all

SET min_parallel_table_scan_size = 0;
SET max_parallel_maintenance_workers = 2;
SET maintenance_work_mem = '96MB';

-- A build learns nothing in parallel, and every value gets the same hashes in any process.  So even
-- at a recall that loses rows, these answers do not depend on who built the index.
CREATE FUNCTION answers(workers int, options text, condition text, ordered text) RETURNS similar_pair[]
SET max_parallel_maintenance_workers = 0 LANGUAGE plpgsql AS $$
DECLARE
    pairs similar_pair[];
BEGIN
    PERFORM set_config('max_parallel_maintenance_workers', workers::text, true);
    EXECUTE format('CREATE INDEX built ON items USING bayeslsh (value) WITH (%s)', options);
    ASSERT bayeslsh_index_check('built');
    -- From version 18, a build does not count for a table that autovacuum leaves alone.
    ASSERT (SELECT bool_and(reltuples = (SELECT count(*) FROM items)) FROM pg_class
            WHERE oid = 'built'::regclass
               OR oid = 'items'::regclass AND current_setting('server_version_num')::int < 180000);
    pairs := scanned('index', 0.3, passing(condition)) || unplaced(scanned('index', 0.3, ordered));
    DROP INDEX built;
    RETURN pairs;
END $$;
CREATE FUNCTION differences(options text, condition text, ordered text)
RETURNS TABLE (enough boolean, missed bigint, extra bigint) LANGUAGE sql AS $$
    SELECT pairs > 50, missed, extra
    FROM compare(answers(2, options, condition, ordered), answers(0, options, condition, ordered))
$$;
CREATE PROCEDURE plant(source text) SET client_min_messages = warning LANGUAGE plpgsql AS $$
BEGIN
    DROP TABLE IF EXISTS items, queries;
    EXECUTE 'CREATE TABLE items (id, value) WITH (autovacuum_enabled = off) AS ' || source;
    CREATE TABLE queries AS SELECT * FROM items WHERE id % 50 = 0;
    INSERT INTO items VALUES (-1, NULL);
END $$;

CALL plant('SELECT * FROM planted_pairs(1000, 18, 18, 16)');
SELECT * FROM differences('threshold = 0.8', 'jaccard_at_least(i.value, q.value, 0.8)',
                          nearest('i.value <%> q.value', 2));
SELECT * FROM differences('metric = containment', 'q.value <@~ i.value', nearest('i.value <%> q.value', 2));
CALL plant('SELECT id, to_minhash(value) FROM planted_pairs(1500, 18, 18, 16)');
SELECT * FROM differences('threshold = 0.8', 'jaccard_at_least(i.value, q.value, 0.8)',
                          nearest('i.value <%> q.value', 3));

-- Vectors, also where they are too scarce for the first sample to fix their centre.
CALL plant('SELECT * FROM planted_cosines(600, 16, 0.9701, lean => 0.4)');
SELECT * FROM differences('bits = 256', 'cosine_at_least(i.value, q.value, 0.97)',
                          nearest('i.value <=> q.value', 3));
CALL plant($$SELECT id, value FROM planted_cosines(600, 16, 0.9701, lean => 0.4)
             UNION ALL SELECT -2, NULL FROM generate_series(1, 10000)$$);
SELECT * FROM differences('bits = 256', 'cosine_at_least(i.value, q.value, 0.97)',
                          nearest('i.value <=> q.value', 3));

-- Rows whose sketches agree equally well are fetched in the table's order, wherever they are kept.
-- Memory decides where a build puts vectors, and these have equal lengths, so their bounds tie.
CALL plant('SELECT id, ARRAY(SELECT sign(sin(id * i * i)) FROM generate_series(1, 40) AS i)
            FROM generate_series(1, 4000) AS id');
DELETE FROM queries WHERE id > 100;
CREATE FUNCTION whole_order(memory text) RETURNS similar_pair[]
SET maintenance_work_mem = '1MB' SET max_parallel_maintenance_workers = 0 LANGUAGE plpgsql AS $$
DECLARE
    pairs similar_pair[];
BEGIN
    PERFORM set_config('maintenance_work_mem', memory, true);
    CREATE INDEX built ON items USING bayeslsh (value) WITH (scheme = sign_alsh, bits = 256);
    pairs := scanned('index', 0.3, nearest('i.value <#> q.value', 1000));
    DROP INDEX built;
    RETURN pairs;
END $$;
SELECT whole_order('1MB') = whole_order('64MB') AS same_order;

--
-- When workers take part
--
DROP TABLE items;
CREATE TABLE items WITH (autovacuum_enabled = off) AS
SELECT id, md5(id::text) AS value FROM generate_series(1, 1500) AS id;
CREATE UNLOGGED TABLE unlogged_items AS TABLE items;
CREATE TEMPORARY TABLE temporary_items AS TABLE items;
CREATE FUNCTION unsafe(value text) RETURNS text IMMUTABLE PARALLEL UNSAFE LANGUAGE plpgsql
AS 'BEGIN RETURN value; END';

-- Each of the two steps reports them.  The server's own line knows only of builds that it plans.
-- Operators are looked up first, since a cache that grows says so too.
PREPARE operators AS SELECT value || ' ' || id FROM items WHERE id % 3 = 0 AND value <> '';
SET client_min_messages = debug1;
CREATE INDEX plain ON items USING bayeslsh (value);
REINDEX INDEX plain;
CREATE INDEX part ON items USING bayeslsh (word_shingles(value || ' ' || id, 1)) WHERE id % 3 = 0;
CREATE INDEX CONCURRENTLY concurrent ON items USING bayeslsh (value);
REINDEX INDEX CONCURRENTLY concurrent;
CREATE INDEX unlogged ON unlogged_items USING bayeslsh (value);

-- They stay out of what they cannot read or run, and of a build that may not use files.
CREATE INDEX temporary ON temporary_items USING bayeslsh (value);
CREATE INDEX unsafe_value ON items USING bayeslsh (unsafe(value));
CREATE INDEX unsafe_predicate ON items USING bayeslsh (value) WHERE unsafe(value) <> '';
SET temp_file_limit = 0;
CREATE INDEX no_files ON items USING bayeslsh (value);
RESET temp_file_limit;
RESET client_min_messages;

-- With little memory, entries are merged in several passes.  Here one key lists every row, too.
CREATE TABLE wide WITH (parallel_workers = 2) AS
SELECT to_featureset(ARRAY[0] || run_of(100 * (id % 500), 150)) AS value FROM generate_series(1, 4000) AS id;
SET maintenance_work_mem = '3MB';
CREATE INDEX cramped ON wide USING bayeslsh (value) WITH (metric = containment);
SET maintenance_work_mem = '1MB';
CREATE INDEX cramped_alone ON wide USING bayeslsh (value) WITH (metric = containment);
SET maintenance_work_mem = '96MB';

SELECT index, rows, bayeslsh_index_check(index)
FROM unnest('{plain, part, concurrent, unlogged, temporary, unsafe_value, unsafe_predicate, no_files,
              cramped, cramped_alone}'::regclass[]) AS index,
     bayeslsh_index_info(index);

-- What a worker writes counts as the statement's.  Every page is logged whole at least once.
CREATE FUNCTION build_counted() RETURNS void LANGUAGE plpgsql
AS 'BEGIN CREATE INDEX counted ON wide USING bayeslsh (value); END';
CREATE FUNCTION explained(query text, OUT plan json) LANGUAGE plpgsql
AS $$ BEGIN EXECUTE 'EXPLAIN (ANALYZE, BUFFERS, WAL, FORMAT JSON) ' || query INTO plan; END $$;
SELECT plan->0->'Plan' AS node FROM explained('SELECT build_counted()') \gset
SELECT (:'node'::json->>'WAL FPI')::int >= pages AS logged,
       (:'node'::json->>'Shared Dirtied Blocks')::int >= pages AS dirtied
FROM (SELECT pg_relation_size('counted') / current_setting('block_size')::int) AS size (pages);

-- A bad row is an error, whoever meets it.
CREATE TABLE vectors AS SELECT ARRAY[id, 1]::real[] AS value FROM generate_series(1, 5000) AS id;
INSERT INTO vectors VALUES ('{1, 2, 3}');
\set VERBOSITY terse
CREATE INDEX ON vectors USING bayeslsh (value);
\set VERBOSITY default
