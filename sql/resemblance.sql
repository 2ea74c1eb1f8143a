--
-- resemblance(): what several sets have in common
--
\set ECHO none
\i sql/include/searches.sql
\i sql/include/groups.sql
\set ECHO all

-- The features in all of the sets, divided by those in any.  Plain literals are sets.
SELECT resemblance('{1,2,3,4}', '{2,3,4,5}', '{3,4,5,6,7,8}') AS three,
       resemblance('{1:2,2:1}', '{1:1,2:3}', '{1,2,3}') AS weighted,
       resemblance('{1,2}', '{2,3}', '{3,1}') AS only_in_pairs,
       resemblance('{1,2}') AS alone, resemblance('{}', '{}', '{}') AS empty;

-- NULL gives NULL, and so does an array of no sets.
SELECT resemblance('{1}', NULL, '{1}') IS NULL AS member, resemblance(VARIADIC '{}'::featureset[]) IS NULL AS no_sets,
       resemblance(to_minhash('a'), NULL) IS NULL AS sketch, resemblance(VARIADIC '{}'::minhash[]) IS NULL AS no_sketches,
       '{1}'::featureset <%> ARRAY['{1}'::featureset, NULL] IS NULL AS distance,
       '{1}'::featureset <%> '{}'::featureset[] IS NULL AS distance_from_none;
SELECT resemblance('{1}', '{1:-1}', '{1}');

-- The distance takes the array on either side.  Beside a set, a literal is still one set.
SELECT one <%> others AS distance, others <%> one AS commuted, '{3,4}' <%> others AS literal,
       one <%> '{1,2}' AS jaccard, '{1,2}' <%> one AS jaccard
FROM CAST('{1,2,3,4}' AS featureset) AS one,
     LATERAL (SELECT ARRAY['{2,3,4,5}', '{3,4,5,6,7,8}']::featureset[]) AS given (others);

-- On groups of all sizes, with and without weights, it is what plain SQL works out.  Neither the
-- order of the sets nor the form of the call changes a bit of it.
CREATE TABLE sets AS
SELECT id, CASE WHEN id % 3 = 0 THEN weighted(elements, id) ELSE to_featureset(elements) END AS value
FROM generate_series(1, 150) AS id,
     LATERAL (SELECT array_agg(element) FROM generate_series(-20, 20) AS element
              WHERE pick(id, element, 8) > 0) AS drawn (elements);
SELECT count(*) AS groups, min(resemblance(VARIADIC members)) > 0 AS all_overlap,
       bool_and(abs(resemblance(VARIADIC members) - resemblance_in_sql(members)) < 1e-12) AS exact,
       bool_and(resemblance(VARIADIC members) = resemblance(VARIADIC shuffled)) AS any_order,
       bool_and(members[1] <%> members[2:] = 1 - resemblance(VARIADIC members)) AS distance
FROM generate_series(1, 140) AS first,
     LATERAL (SELECT array_agg(value ORDER BY id), array_agg(value ORDER BY pick(first, id, 100))
              FROM sets WHERE id BETWEEN first AND first + 1 + first % 8) AS drawn (members, shuffled);

-- Of two, it is their Jaccard similarity.
SELECT bool_and(resemblance(a.value, b.value) = jaccard_similarity(a.value, b.value)) AS sets,
       bool_and(resemblance(x, y) = jaccard_similarity(x, y)) AS sketches
FROM sets a JOIN sets b ON b.id - a.id IN (0, 1, 3),
     to_minhash(with_weights(a.value)) AS x, to_minhash(with_weights(b.value)) AS y;

--
-- Sketches
--
-- Two of these sets are nearly the same, and the others far from them.  Then 8-bit hashes all agree
-- by chance far more often than they would for unrelated sets: enough to add 0.003 to the first
-- group.  The mean of the estimates must lie within four standard errors, which is about 0.001.
CREATE TABLE shapes (name text, members featureset[]);
INSERT INTO shapes VALUES
    ('twins and a stranger', ARRAY[to_featureset(run_of(1, 20)), to_featureset(run_of(1, 20)), to_featureset(run_of(20, 4))]),
    ('a chain of five', ARRAY(SELECT to_featureset(run_of(start, 12)) FROM generate_series(1, 5) AS start)),
    ('a crowd', ARRAY(SELECT to_featureset(ARRAY[0, id]) FROM generate_series(1, 12) AS id));
CREATE FUNCTION estimate(members featureset[], hashes int, bits int, seed int) RETURNS float8 LANGUAGE sql
RETURN (SELECT resemblance(VARIADIC array_agg(to_minhash(member, hashes, bits, seed))) FROM unnest(members) AS member);
SELECT name, bits, round(truth::numeric, 4) AS truth,
       abs(avg(estimate(members, 16384, bits, seed)) - truth) < 4 * sqrt((truth * (1 - truth) + 0.004) / 16384 / count(*))
           AS unbiased
FROM shapes, resemblance_in_sql(members) AS truth, unnest('{8,16,32}'::int[]) AS bits,
     generate_series(1, CASE bits WHEN 8 THEN 50 ELSE 5 END) AS seed
GROUP BY name, bits, truth ORDER BY name, bits;

-- Weighted sketches estimate the weighted resemblance.
SELECT abs(estimate(members, 16384, 8, 0) - resemblance_in_sql(members)) < 4 * 0.5 / sqrt(16384) AS close
FROM CAST(ARRAY['{1:2,2:1,3:0.5}', '{1:1,2:3,3:0.5}', '{1:1.5,2:2,4:1}'] AS featureset[]) AS members;

SELECT resemblance(a, a, a) AS same, resemblance(a, a, to_minhash('')) AS with_empty FROM to_minhash('acme') AS a;

-- Narrow hashes, and sketches that differ, are refused.
SELECT resemblance(a, a, a) FROM to_minhash('acme', bits => 4) AS a;
SELECT resemblance(a, a, to_minhash('acme', seed => 1)) FROM to_minhash('acme') AS a;
SELECT resemblance(to_minhash(''), to_minhash('{1}'::featureset), to_minhash('{1:2}'::featureset));

--
-- The index finds the rows that best resemble several sets at once
--
CREATE TABLE items WITH (autovacuum_enabled = off) AS
SELECT id, to_featureset(value) AS value FROM random_sets(1, 3000, 40, 2000);
INSERT INTO items VALUES (-1, NULL), (-2, '{}');

-- Each query is one, two or three rows that are alike.
CREATE TABLE queries AS
SELECT id, ARRAY(SELECT value FROM items ORDER BY value <%> q.value, id LIMIT 1 + q.id % 3) AS value
FROM items q WHERE id BETWEEN 1 AND 15;
CREATE INDEX items_value ON items USING bayeslsh (value);
ANALYZE items;

EXPLAIN (COSTS OFF) SELECT id FROM items ORDER BY value <%> ARRAY['{1,2}', '{2,3}']::featureset[] LIMIT 5;
EXPLAIN (COSTS OFF) SELECT id FROM items ORDER BY ARRAY['{1,2}', '{2,3}']::featureset[] <%> value LIMIT 5;

-- As for any distance, there must be a LIMIT.
CREATE FUNCTION scan_of(query text) RETURNS jsonb SET enable_sort = off LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT json) ' || query INTO plan;
    RETURN jsonb_path_query_first(plan, '$.** ? (@."Relation Name" == "items")."Node Type"');
END $$;
SELECT scan_of(format(query, $$value <%> ARRAY['{1,2}', '{2,3}']::featureset[]$$))
FROM unnest(ARRAY['SELECT id FROM items ORDER BY %s LIMIT 5', 'SELECT id FROM items ORDER BY %s',
                  'SELECT rank() OVER (ORDER BY distance)
                   FROM (SELECT %s AS distance FROM items ORDER BY 1 LIMIT 5) AS best']) AS query;

-- The nearest three of each query: does the scan equal a sequential one at recall 1, does it miss
-- no more than it may at 0.99, and does it then fetch under a tenth of the table?
CREATE FUNCTION trial(OUT exact boolean, OUT kept boolean, OUT prunes boolean) LANGUAGE plpgsql AS $$
DECLARE
    query text := nearest('i.value <%> q.value', 3);
    truth similar_pair[] := scanned('seq', 1, query);
    fetched bigint := pg_stat_get_xact_blocks_fetched('items'::regclass);
    answer similar_pair[] := scanned('index', 0.99, query);
BEGIN
    fetched := pg_stat_get_xact_blocks_fetched('items'::regclass) - fetched;
    prunes := fetched < 0.1 * (SELECT count(*) FROM items, queries);
    kept := (SELECT missed <= most_failures(pairs, 0.99) AND extra = missed FROM compare(unplaced(answer), unplaced(truth)));
    exact := scanned('index', 1, query) = truth;
END $$;
SELECT * FROM trial();

DROP INDEX items_value;
CREATE INDEX items_value ON items USING bayeslsh (value) WITH (metric = 'containment');
SELECT * FROM trial();

-- With weights, in the rows and in the queries.
DROP INDEX items_value;
TRUNCATE items, queries;
INSERT INTO items SELECT id, weighted(value, id) FROM random_sets(2, 600, 20, 2000);
INSERT INTO items VALUES (-1, NULL), (-2, '{}'), (-3, '{1,2,3}');
INSERT INTO queries
SELECT id, ARRAY(SELECT value FROM items ORDER BY value <%> q.value, id LIMIT 2) FROM items q WHERE id BETWEEN 1 AND 10;
CREATE INDEX items_value ON items USING bayeslsh (value);
SELECT * FROM trial();

-- A scan goes on to every row, with its exact distance, also from sets that share nothing or are NULL.
DELETE FROM queries WHERE id > 2;
INSERT INTO queries VALUES (-1, NULL), (-2, '{}'), (-3, ARRAY['{1}', NULL]::featureset[]),
                          (-4, ARRAY['{1}', '{2}']::featureset[]), (-5, ARRAY['{1,2}', '{1,2,3}']::featureset[]);
SELECT cardinality(answer) AS rows, missed, extra
FROM CAST('SELECT q.id, i.* FROM queries q, LATERAL (SELECT id, value <%> q.value FROM items ORDER BY 2 LIMIT 9999) i' AS text) AS query,
     scanned('index', 0.5, query) AS answer, compare(answer, scanned('seq', 1, query));

-- The promise, where it is hardest.  Each query has one best row, and a decoy only just behind it
-- that would come first if the best row's bound were too low.  Both are too large for bitmaps.
DROP INDEX items_value;
TRUNCATE items, queries;
INSERT INTO queries
SELECT id, ARRAY[to_featureset(run_of(1000 * id, 210)), to_featureset(run_of(1000 * id + 10, 210))]
FROM generate_series(1, 400) AS id;
INSERT INTO items SELECT 2 * id + decoy, to_featureset(run_of(1000 * id + 10 + 60 * decoy, 140 - decoy))
FROM queries, generate_series(0, 1) AS decoy;
CREATE INDEX items_value ON items USING bayeslsh (value);
SELECT recall, count(*) AS queries, count(*) FILTER (WHERE id2 <> 2 * id1) <= most_failures(count(*), recall) AS kept
FROM unnest('{0.5, 0.9, 0.99}'::float8[]) AS recall,
     unnest(scanned('index', recall,
         'SELECT q.id, i.id, 0 FROM queries q, LATERAL (SELECT id FROM items ORDER BY value <%> q.value LIMIT 1) i'))
GROUP BY recall ORDER BY recall;
