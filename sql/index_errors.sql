--
-- The index: bad input
--
\set ECHO none
\i sql/include/searches.sql
\set ECHO all

CREATE TABLE things (id int, name text, tags int[], words text[], vector real[], features featureset,
                     minima minhash, signs simhash, days date[]);

-- Unknown options and values.
CREATE INDEX ON things USING bayeslsh (name) WITH (bands = 20);
CREATE INDEX ON things USING bayeslsh (name) WITH (metric = euclidean);
CREATE INDEX ON things USING bayeslsh (name) WITH (scheme = best);
CREATE INDEX ON things USING bayeslsh (name) WITH (bits = 0);
CREATE INDEX ON things USING bayeslsh (name) WITH (bits = 100000);
CREATE INDEX ON things USING bayeslsh (name) WITH (threshold = 0);
CREATE INDEX ON things USING bayeslsh (name) WITH (threshold = 80);
CREATE INDEX ON things USING bayeslsh (name) WITH (threshold = 'NaN');

-- Options that make no sense for the column.
CREATE INDEX ON things USING bayeslsh (name) WITH (metric = cosine);
CREATE INDEX ON things USING bayeslsh (words) WITH (metric = inner_product);
CREATE INDEX ON things USING bayeslsh (vector) WITH (metric = jaccard);
CREATE INDEX ON things USING bayeslsh (signs) WITH (metric = containment);
CREATE INDEX ON things USING bayeslsh (name) WITH (scheme = superbit);
CREATE INDEX ON things USING bayeslsh (features) WITH (scheme = srp);
CREATE INDEX ON things USING bayeslsh (vector) WITH (scheme = one_permutation);
CREATE INDEX ON things USING bayeslsh (minima) WITH (scheme = independent);
CREATE INDEX ON things USING bayeslsh (vector) WITH (metric = inner_product, threshold = 0.5);

-- What the access method does not do.
CREATE INDEX ON things USING bayeslsh (name, tags);
CREATE INDEX ON things USING bayeslsh (name) INCLUDE (id);
CREATE UNIQUE INDEX ON things USING bayeslsh (name);
CREATE INDEX ON things USING bayeslsh (name DESC);
CREATE INDEX ON things USING bayeslsh (id);
CREATE INDEX ON things USING bayeslsh (days);
ALTER TABLE things ADD EXCLUDE USING bayeslsh (name WITH ~=);
SELECT count(*) AS indexes FROM pg_index WHERE indrelid = 'things'::regclass;

--
-- A value that does not fit is refused, and leaves the index whole.
--
CALL load_items('SELECT id, value::real[] FROM random_vectors(7, 300, 3)', '{cosine, inner_product}');
CREATE INDEX items_value ON items USING bayeslsh (value);
INSERT INTO items VALUES (1001, '{1,2,3}'), (1002, '{1,2}');
INSERT INTO items VALUES (1003, '{0,0,0,0}');
UPDATE items SET value = value || 1::real WHERE id = 1;
INSERT INTO items VALUES (1004, '{1,NaN,3}');
INSERT INTO items VALUES (1005, '{1,NULL,3}');

SET enable_seqscan = off;
SELECT id FROM items ORDER BY value <=> '{1,2}' LIMIT 1;
SELECT id FROM items WHERE cosine_at_least(value, '{1,2,3,4}', 0.99);
SELECT id FROM items ORDER BY value <=> '{1,2,Infinity}' LIMIT 1;
SELECT id FROM items WHERE cosine_at_least(value, '{1,2,3}', 'NaN');
RESET enable_seqscan;
SELECT bayeslsh_index_check('items_value'), * FROM audit();

-- The build refuses a column of mixed dimensions, unless a predicate keeps them apart.
INSERT INTO things (vector) VALUES ('{1,2}'), ('{1,2,3}');
CREATE INDEX ON things USING bayeslsh (vector);
CREATE INDEX ON things USING bayeslsh (vector) WHERE cardinality(vector) = 2;

-- An emptied table may start again with other dimensions.
TRUNCATE items;
INSERT INTO items VALUES (1, '{1,2}');

-- Stored sketches must be comparable.
CREATE INDEX things_minima ON things USING bayeslsh (minima);
CREATE INDEX things_signs ON things USING bayeslsh (signs);
INSERT INTO things (minima, signs) VALUES (to_minhash('one'), to_simhash('{1,2}'::real[]));
INSERT INTO things (minima) VALUES (to_minhash('one', seed => 1));
INSERT INTO things (signs) VALUES (to_simhash('{1,2}'::real[], bits => 64));
SELECT bayeslsh_index_check('things_minima'), bayeslsh_index_check('things_signs');

-- ALTER INDEX refuses what REINDEX, or the restore of a dump, would fail on.
ALTER INDEX things_signs SET (metric = jaccard);
CREATE INDEX things_features ON things USING bayeslsh (features) WITH (metric = cosine, scheme = srp);
ALTER INDEX things_features RESET (metric);
ALTER INDEX things_features RESET (metric, scheme);
REINDEX TABLE things;

-- A row that the measure refuses raises its error only if it passes the query's conditions.
CREATE TABLE ragged (id, value) AS VALUES (1, '{1,2}'::int[]), (2, '{2,1}'), (3, '{1,2,3}');
CREATE INDEX ragged_value ON ragged USING bayeslsh (value);
SELECT pg_index_column_has_property('ragged_value', 1, 'distance_orderable');
SET enable_seqscan = off;
EXPLAIN (COSTS OFF) SELECT id FROM ragged WHERE id < 3 ORDER BY value <=> '{2,1}' LIMIT 2;
SELECT id FROM ragged WHERE id < 3 ORDER BY value <=> '{2,1}' LIMIT 2;
SELECT id FROM ragged ORDER BY value <=> '{2,1}' LIMIT 2;
RESET enable_seqscan;
