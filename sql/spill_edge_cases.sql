--
-- Joins that do not fit in memory: awkward inputs, shards, clusters and kernels
--
\set ECHO none
\i sql/include/spilling.sql
\set ECHO all

--
-- Inputs that defeat an estimate
--

-- Nothing on one side, or on either.
SELECT cardinality(pairs(request('auto', query, 0.6, other_query), '1MB')) AS pairs
FROM (VALUES ('TABLE sets', 'TABLE sets LIMIT 0'),
             ('SELECT id, NULL::int[] FROM sets', 'TABLE sets'),
             ('SELECT *, NULL::int FROM sets', NULL),
             ($$SELECT id, translate(id::text, '0123456789', '.,;:!?-+*/') FROM sets$$, NULL))
         AS joins (query, other_query);

-- One value is larger than the memory, and contains 999 of the others.
CREATE TABLE giant AS
SELECT id, ARRAY(SELECT generate_series(100 * id, 100 * id + CASE id WHEN 1000 THEN 99999 ELSE 9 END)) AS value
FROM generate_series(1, 3000) AS id;
SELECT candidates, count(*), min(id1), max(id1), bool_and(id2 = 1000 AND similarity = 1)
FROM unnest('{scan, prefix}'::text[]) AS candidates,
     unnest(pairs(request(candidates, 'TABLE giant', 1, metric => 'containment'), '1MB'))
GROUP BY 1 ORDER BY 1;

-- Only a few values fit at a time.  Each two share a third of their elements.
SELECT size, count(*), bool_and(similarity = 1 / 3::float8)
FROM unnest('{1000, 2000, 3000}'::int[]) AS size,
     unnest(pairs(request('scan', format(
         'SELECT id, ARRAY(SELECT generate_series(1, %1$s) + own FROM unnest(ARRAY[0, id * %1$s]) AS own)
          FROM generate_series(1, 12) AS id', size), 0.25), '1MB'))
GROUP BY 1 ORDER BY 1;

-- One bucket has most of the rows, and far more than fit.
CREATE TABLE alike AS
SELECT id, '{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18}'::int[] || -id AS value
FROM generate_series(1, 17000) AS id;
SELECT strategy(request, '1MB'), nearly_all, once
FROM request('bands', 'TABLE alike', 0.9, 'SELECT 0, value[:18] FROM alike WHERE id = 1'),
     LATERAL (SELECT count(*) > 0.99 * 17000, count(*) = count(DISTINCT id1)
              FROM unnest(pairs(request, '1MB'))) AS found (nearly_all, once);

-- Here few keys repeat, so a band keeps those rows in memory.  Rows 1 to 500 have a twin each.
SELECT strategy(request, '1MB'), twins, others
FROM request('bands', 'SELECT id, ARRAY[id % 16500, -(id % 16500)] FROM alike', 0.9),
     LATERAL (SELECT count(*) FILTER (WHERE id2 = id1 + 16500), count(*) FILTER (WHERE id2 <> id1 + 16500)
              FROM unnest(pairs(request, '1MB'))) AS found (twins, others);

-- Every pair of the first rows qualifies.  Those are more than can be remembered or sorted at once.
SELECT strategy(request, '1MB'), found, different
FROM (VALUES ('bands', 300, 300), ('scan', 600, 3000)) AS joins (candidates, first_rows, all_rows),
     request(candidates, format('SELECT id, CASE WHEN id <= %s THEN value ELSE ARRAY[-id] END
                                 FROM alike WHERE id <= %s', first_rows, all_rows), 0.6),
     LATERAL (SELECT count(*), count(DISTINCT id1 * 1000 + id2)
              FROM unnest(pairs(request, '1MB'))) AS counts (found, different);

-- The large values all come first, so their ranges outgrow memory and are halved.
CREATE TABLE skewed AS
SELECT id, ARRAY(SELECT id / 2 * 1000 + generate_series(id % 2, CASE WHEN id < 30 THEN 600 ELSE 5 END)) AS value
FROM generate_series(0, 599) AS id;
SELECT difference.*
FROM (VALUES ('TABLE skewed', NULL), ('TABLE skewed', 'TABLE skewed'),
             ('SELECT *, id / 20 FROM skewed', 'SELECT *, id / 20 FROM skewed')) AS joins (query, other_query),
     request('prefix', query, 0.8, other_query),
     compare(pairs(request, '1MB', recall => 1), pairs(request, '256MB', recall => 1)) AS difference;

-- A value with many duplicates loses no pair, however low the recall.  Each of these 200 has eight,
-- and one partner exactly at the threshold.
CREATE TABLE duplicates AS
SELECT id * 10 + copy AS id, value
FROM planted_pairs(3000, 3, 3, 2), generate_series(0, CASE WHEN id % 30 = 0 THEN 7 ELSE 0 END) AS copy;
SELECT strategy(request, '1MB', recall => 0.5), most_common, others < 2800 AS some_others_lost
FROM unnest('{scan, bands}'::text[]) AS candidates, request(candidates, 'TABLE duplicates', 0.5),
     LATERAL (SELECT count(*) FILTER (WHERE id1 / 10 % 30 = 0) / 200.0::float8,
                     count(*) FILTER (WHERE id1 / 10 % 30 > 0)
              FROM unnest(pairs(request, '1MB', recall => 0.5)) WHERE similarity = 0.5) AS found (most_common, others);

-- Long keys go to a file too, and still decide which row comes first.
CREATE TABLE truth AS SELECT * FROM similar_pairs('TABLE sets', 0.6, recall => 1);
SET bayeslsh.work_mem = '1MB';
SELECT * FROM compare(
    ARRAY(SELECT (ltrim(id1, '0')::int, ltrim(id2, '0')::int, similarity)::similar_pair
          FROM similar_pairs($$SELECT lpad(id::text, 300, '0'), value FROM sets$$, 0.6, recall => 1,
                             row_type => NULL::record) AS (id1 text, id2 text, similarity float8)),
    ARRAY(SELECT (id1, id2, similarity)::similar_pair FROM truth));

-- An error names its row, whichever process reads that.
SET bayeslsh.work_mem = '3MB';
SET max_parallel_workers_per_gather = 1;
DO $$
DECLARE
    context text;
BEGIN
    PERFORM FROM similar_pairs('SELECT id, CASE id WHEN 777 THEN value[:2] || NULL::float8 ELSE value END
                                FROM vectors', 0.9);
EXCEPTION WHEN data_exception THEN
    GET STACKED DIAGNOSTICS context = PG_EXCEPTION_CONTEXT;
    RAISE NOTICE '%: %', SQLERRM, split_part(context, E'\n', 1);
END $$;
RESET bayeslsh.work_mem;
RESET max_parallel_workers_per_gather;

--
-- Shards
--

-- Those of a join in one piece add up too, and are of about the same size.
SELECT candidates, measure, same(pairs(request, '256MB', recall => 0.9, shards => 3),
                                pairs(request, '256MB', recall => 0.9)) AS add_up
FROM unnest('{scan, bands, prefix}'::text[]) AS candidates, unnest('{jaccard, containment}'::text[]) AS measure,
     request(candidates, 'SELECT * FROM sets WHERE id % 10000 <= 1000', 0.7, metric => measure);
SELECT shard, count(*) * 3.0 / (SELECT count(*) FROM truth) BETWEEN 0.8 AND 1.2 AS a_third
FROM generate_series(0, 2) AS shard, similar_pairs('TABLE sets', 0.6, shard => shard, shards => 3)
GROUP BY 1 ORDER BY 1;

SELECT * FROM similar_pairs('TABLE sets', 0.6, shards => 0);
SELECT * FROM similar_pairs('TABLE sets', 0.6, shard => 1);
SELECT * FROM similar_pairs('TABLE sets', 'TABLE sets', 0.6, shard => -1, shards => 2);
SELECT * FROM similar_pairs('TABLE sets', 0.6, shard => NULL, shards => 2);
SELECT * FROM similar_pairs('TABLE sets', 0.6, shards => NULL);

--
-- Clusters
--

-- 7,000 duplicates of one row, and as many with no value, make the rows' leaders too many for memory.
CREATE TABLE members AS
SELECT id, to_featureset(value) AS value FROM sets
UNION ALL
SELECT id, CASE WHEN id % 2 = 0 THEN '{-1, -2}'::featureset END FROM generate_series(100001, 114000) AS id;
CREATE FUNCTION clustered(query text, linkage text, metric text, memory text, workers int) RETURNS text
LANGUAGE sql
RETURN run(format($$SELECT md5(string_agg(id || ' ' || cluster_id, ',' ORDER BY id))
                    FROM similar_clusters($1, $3, %L, recall => 1, metric => $4)$$, linkage),
           request('auto', query, 0.6, metric => metric), memory, workers);
SELECT linkage, metric, in_memory = clustered(query, linkage, metric, '1MB', 0) AS spilled,
       in_memory = clustered(query, linkage, metric, '3MB', 1) AS with_a_worker
FROM (VALUES ('star', 'jaccard', 'SELECT * FROM members ORDER BY hashint4(id)'),
             ('connected', 'jaccard', 'SELECT * FROM members ORDER BY hashint4(id)'),
             ('star', 'containment', 'SELECT *, nullif(id / 2000, 1) FROM sets ORDER BY id DESC'),
             ('connected', 'containment', 'SELECT *, nullif(id / 2000, 1) FROM sets ORDER BY id DESC'))
         AS joins (linkage, metric, query),
     clustered(query, linkage, metric, '256MB', 0) AS in_memory;

SET bayeslsh.work_mem = '1MB';
SELECT count(*) FROM similar_clusters($$SELECT md5((id % 13999)::text), value FROM members WHERE id > 100000$$, 0.6,
                                      row_type => NULL::record) AS (id text, cluster_id text);
RESET bayeslsh.work_mem;

--
-- Kernels
--

CREATE FUNCTION safe(a float8[], b float8[]) RETURNS float8 IMMUTABLE PARALLEL SAFE LANGUAGE sql
RETURN exp(-least(100, (a[1] - b[1]) * (a[1] - b[1]) + (a[2] - b[2]) * (a[2] - b[2])));

-- Setting a parameter is an error in parallel mode.
CREATE FUNCTION unsafe(a float8[], b float8[]) RETURNS float8 IMMUTABLE LANGUAGE sql
RETURN safe(a, b) * set_config('chapter.called', '1', true)::float8;

-- Few vectors, which are too long for memory.
CREATE TABLE long_vectors AS
SELECT id, value[:2] || array_fill(0::float8, '{5000}') AS value FROM vectors WHERE id <= 60;
CREATE TABLE models AS
SELECT name, train_kernel('SELECT value FROM long_vectors', kernel, gamma, landmarks => 8) AS model
FROM (VALUES ('rbf', 'rbf', 1), ('safe', 'safe(float8[], float8[])', NULL),
             ('unsafe', 'unsafe(float8[], float8[])', NULL)) AS kernels (name, kernel, gamma);

SELECT name, (checked).*
FROM models, checked(request('scan', 'TABLE long_vectors', 0.9, kernel => model))
WHERE name <> 'unsafe' ORDER BY 1;

-- A function that is not PARALLEL SAFE gets no worker.
SELECT strategy(request, '3MB', 1), cardinality(pairs(request, '3MB', 1)) AS pairs
FROM models, request('scan', 'TABLE long_vectors', 0.9, kernel => model)
WHERE name = 'unsafe';

-- The values' cast to the function's type must be safe as well.
CREATE TYPE wrapped AS (value float8[]);
CREATE FUNCTION unwrap(w wrapped) RETURNS float8[] IMMUTABLE LANGUAGE sql
RETURN (w).value || set_config('chapter.called', '1', true)::float8;
CREATE CAST (wrapped AS float8[]) WITH FUNCTION unwrap AS IMPLICIT;
SELECT strategy(request, '3MB', 1), cardinality(pairs(request, '3MB', 1)) > 0 AS found
FROM models, request('scan', 'SELECT id, ROW(value)::wrapped FROM long_vectors', 0.9, kernel => model)
WHERE name = 'safe';

-- The query may have a parallel plan whatever the kernel is, since no value is read until it ends.
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SET max_parallel_workers_per_gather = 1;
EXPLAIN (COSTS OFF) SELECT * FROM vectors WHERE id <= 100;
SELECT cardinality(alone) > 0 AS found, same(pairs(request, '256MB', 1), alone)
FROM models, request('scan', 'SELECT * FROM vectors WHERE id <= 100', 0.9, kernel => model),
     pairs(request, '256MB', 0) AS alone
WHERE name = 'unsafe';
