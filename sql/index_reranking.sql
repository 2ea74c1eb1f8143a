--
-- Ordered scans: the rows that they score, and what the planner expects that to cost
--
\set ECHO none
\i sql/include/searches.sql
\set ECHO all
SET enable_seqscan = off;

-- A row that the measure refuses raises its error only if it passes the query's conditions.
CREATE TABLE weighted (id, value) AS
VALUES (1, '{1:2,2:1}'::featureset), (2, '{1:1,2:1}'), (3, '{1:-1,2:1}'), (4, '{1:1e100}');
CREATE INDEX ON weighted USING bayeslsh (value);
EXPLAIN (COSTS OFF) SELECT id FROM weighted WHERE id <> 3 ORDER BY value <%> '{1,2}' LIMIT 4;
SELECT id FROM weighted WHERE id <> 3 ORDER BY value <%> '{1,2}' LIMIT 4;
SELECT id FROM weighted ORDER BY value <%> '{1,2}' LIMIT 4;
SELECT id FROM weighted WHERE id <> 4 ORDER BY value <=> '{1,2}' LIMIT 4;
SELECT id FROM weighted ORDER BY value <=> '{1,2}' LIMIT 4;

-- The same holds under a measure that the index was not made for.
DROP INDEX weighted_value_idx;
CREATE INDEX ON weighted USING bayeslsh (value) WITH (metric = cosine);
SELECT id FROM weighted WHERE id <> 3 ORDER BY value <%> '{1,2}' LIMIT 4;
CREATE TABLE shapes (id, value) AS
VALUES (1, '{1,2}'::int[]), (2, '{}'), (3, '{1,2,3}'), (4, '{1,NULL}'), (5, '{{1},{2}}');
CREATE INDEX ON shapes USING bayeslsh (value);
SELECT id FROM shapes WHERE id < 3 ORDER BY value <=> '{1,2}' LIMIT 5;
SELECT id FROM shapes WHERE id IN (1, 4) ORDER BY value <=> '{1,2}' LIMIT 5;

-- And for the sketch of an empty set that came before the index knew its sketches' seed.
CREATE TABLE sketched (id, value) AS VALUES (1, to_minhash('', seed => 1)), (2, to_minhash('one'));
CREATE INDEX ON sketched USING bayeslsh (value);
SELECT id FROM sketched WHERE id <> 1 ORDER BY value <%> to_minhash('one') LIMIT 2;
SELECT id FROM sketched ORDER BY value <%> to_minhash('one') LIMIT 2;
RESET enable_seqscan;

-- Large sets are hashed, and the nearest take much scoring.  A condition that drops most rows is
-- then the better start.  Among small sets it is not, even if a few are large.
CREATE TABLE documents WITH (autovacuum_enabled = off) AS
SELECT id, run_of(id, 260) AS large, run_of(id, CASE id WHEN 1 THEN 260 ELSE 10 END) AS small
FROM generate_series(1, 3000) AS id;
CREATE INDEX documents_id ON documents (id);
CREATE INDEX documents_large ON documents USING bayeslsh (large);
CREATE INDEX documents_small ON documents USING bayeslsh (small);
ANALYZE documents (id);
EXPLAIN (COSTS OFF) SELECT id FROM documents ORDER BY large <%> '{1}' LIMIT 10;
EXPLAIN (COSTS OFF) SELECT id FROM documents WHERE id < 900 ORDER BY large <%> '{1}' LIMIT 10;
EXPLAIN (COSTS OFF) SELECT id FROM documents WHERE id < 900 ORDER BY small <%> '{1}' LIMIT 10;
