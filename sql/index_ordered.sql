--
-- The index: an ordered scan never runs dry
--
\set ECHO none
\i sql/include/searches.sql
\set ECHO all

CREATE TABLE items WITH (autovacuum_enabled = off) AS
SELECT id, ARRAY[pick(1, id, 30), 30 + pick(2, id, 30), 60 + pick(3, id, 300), 400 + id % 7] AS tags,
       ARRAY[noise(1, id), noise(2, id), noise(3, id), noise(4, id), noise(5, id)]::real[] AS vector
FROM generate_series(1, 12000) AS id;
UPDATE items SET tags = NULL, vector = NULL WHERE id % 500 = 1;
UPDATE items SET tags = '{}', vector = '{0,0,0,0,0}' WHERE id % 500 = 2;
CREATE INDEX items_tags ON items USING bayeslsh (tags);
CREATE INDEX items_vector ON items USING bayeslsh (vector);
CREATE TABLE queries AS SELECT * FROM items WHERE id = 10;
CREATE TABLE distances (distance) AS
VALUES ('i.tags <%> q.tags'), ('q.tags <@~> i.tags'), ('i.vector <=> q.vector'), ('i.vector <#> q.vector');

-- The ten nearest under a filter, and how many of them a sequential scan does not give.  Over the
-- 240 rows below, only a recall this high promises that none is missed.
CREATE FUNCTION top_ten(filter text) RETURNS TABLE (distance text, rows int, missed bigint) LANGUAGE sql AS $$
    SELECT distance, cardinality(answer), missed
    FROM distances, nearest(distance, 10, filter => filter) AS query, scanned('index', 0.9999, query) AS answer,
         compare(unplaced(answer), unplaced(scanned('seq', 1, query)))
$$;

-- A filter that keeps 0.1% of the table, and one that keeps only NULLs.
SELECT * FROM top_ten('id % 1000 = 7');
SELECT * FROM top_ten('id % 500 = 1');

-- A condition that the index applies too, and two of them.
SELECT * FROM top_ten('jaccard_at_least(i.tags, q.tags, 0.3)');
SELECT * FROM top_ten('cosine_at_least(i.vector, q.vector, 0.5) AND inner_product_at_least(i.vector, q.vector, 1)');

-- The nearest 1,000 are deleted, and then vacuumed away.
DELETE FROM items WHERE id IN (SELECT i.id FROM items i, queries q ORDER BY i.tags <%> q.tags, 1 LIMIT 1000);
DELETE FROM items WHERE id IN (SELECT i.id FROM items i, queries q ORDER BY i.vector <=> q.vector, 1 LIMIT 1000);
SELECT * FROM top_ten('true');
VACUUM items;
SELECT * FROM top_ten('true');

-- New rows take the freed slots.
INSERT INTO items SELECT -id, tags, vector FROM items WHERE id <= 2500;
SELECT bayeslsh_index_check('items_tags'), bayeslsh_index_check('items_vector');

-- Run to its end, a scan gives each row once with its distance, in order and with the NULLs last,
-- however low the recall.
CREATE FUNCTION to_the_end(recall float8)
RETURNS TABLE (distance text, each_once boolean, nulls_last boolean, sorted boolean) LANGUAGE sql AS $$
    SELECT distance, missed = 0 AND extra = 0, nulls_last, sorted
    FROM distances,
         format('SELECT 0, i.* FROM queries q, LATERAL (SELECT id, %s FROM items i ORDER BY 2 LIMIT 100000) i',
                distance) AS query,
         scanned('index', recall, query) AS answer, compare(answer, scanned('seq', 1, query)),
         LATERAL (SELECT bool_and(this IS NOT NULL OR next IS NULL), bool_and(this <= next)
                  FROM (SELECT similarity, lead(similarity) OVER () FROM unnest(answer)) AS steps (this, next))
             AS s (nulls_last, sorted)
$$;
SELECT * FROM to_the_end(1);
SELECT * FROM to_the_end(0.5);

-- So does a cursor, which does not see what its transaction goes on to write.
SET enable_seqscan = off;
BEGIN;
SELECT count(*) AS total FROM items \gset
DECLARE walk CURSOR FOR SELECT id FROM items ORDER BY vector <=> '{1,1,1,1,1}';
MOVE 100 IN walk;
INSERT INTO items SELECT id, '{1}', '{1,1,1,1,1}' FROM generate_series(30001, 30500) AS id;
MOVE ALL IN walk;
SELECT 100 + :ROW_COUNT = :total AS complete;
ROLLBACK;
RESET enable_seqscan;

-- Nor does it mind what other scans do meanwhile, such as using many settings.
SET enable_seqscan = off;
BEGIN;
DECLARE walk CURSOR FOR SELECT id FROM items ORDER BY tags <%> '{1,31,61,401}';
MOVE 1 IN walk;
SELECT sum(cardinality(scanned('index', 1 - step / 100.0, nearest('i.tags <%> q.tags', 1)))) AS rows
FROM generate_series(1, 40) AS step;
MOVE ALL IN walk;
SELECT 1 + :ROW_COUNT = :total AS complete;
COMMIT;
RESET enable_seqscan;

-- From NULL, an empty set or a zero vector, every row is equally far.
TRUNCATE queries;
INSERT INTO queries VALUES (1, NULL, NULL), (2, '{}', '{0,0,0,0,0}');
SELECT * FROM top_ten('true');

--
-- A scan that is restarted for each row of a join keeps no memory from the earlier ones.
--
CREATE TABLE few AS SELECT id, tags, to_featureset(tags) AS features, vector FROM items WHERE id BETWEEN 1 AND 400;
CREATE INDEX ON few USING bayeslsh (tags);
CREATE INDEX ON few USING bayeslsh (features) WITH (metric = containment);
CREATE INDEX ON few USING bayeslsh (vector);
CREATE FUNCTION memory_used() RETURNS float8 LANGUAGE sql
RETURN (SELECT sum(total_bytes - free_bytes) FROM pg_backend_memory_contexts);

SELECT search, max(similarity) - min(similarity) < 20000 AS steady, count(*) AS readings
FROM (VALUES ('index', 'WHERE jaccard_at_least(i.tags, q.tags, 0.9)'),
             ('bitmap', 'WHERE jaccard_at_least(i.tags, q.tags, 0.5)'),
             ('index', 'WHERE q.features <@~ i.features'),
             ('bitmap', 'WHERE cosine_at_least(i.vector, q.vector, 0.99)'),
             ('index', 'ORDER BY i.tags <%> q.tags LIMIT 1'),
             ('index', 'ORDER BY q.features <@~> i.features LIMIT 1'),
             ('index', 'ORDER BY i.vector <=> q.vector LIMIT 1')) AS searches (scan, search),
     unnest(scanned(scan, 0.99, format(
         'SELECT round, 0, memory_used()
          FROM (SELECT round, few.* FROM generate_series(1, 7) AS round, LATERAL (SELECT * FROM few OFFSET round * 0) few) q,
               LATERAL (SELECT count(id) FROM (SELECT id FROM few i %s) AS found) AS counted (rows)
          WHERE round > 1 AND q.id + 0 * rows = (SELECT max(id) FROM few)', search)))
WHERE id1 > 2  -- the first reading may include the plan of memory_used() being made
GROUP BY 1 ORDER BY 1;
