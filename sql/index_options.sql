--
-- The index: options change speed only
--
\set ECHO none
\i sql/include/searches.sql
\set ECHO all

-- Sets, a few of them weighted.
CALL load_items('SELECT id, CASE id % 5 WHEN 0 THEN weighted(value, id) ELSE to_featureset(value) END
                 FROM random_sets(3, 250, 40, 2000)', '{jaccard, containment, cosine, inner_product}', '{}');
SELECT scheme, metric, audit.*
FROM unnest('{auto, independent, one_permutation, rotation, mh_alsh}'::text[]) AS scheme,
     unnest('{jaccard, containment, cosine, inner_product}'::text[]) AS metric,
     audit(format('scheme = %s, metric = %s', scheme, metric));
SELECT options, audit.*
FROM unnest(ARRAY['scheme = srp, metric = cosine', 'scheme = srp, metric = inner_product', 'bits = 64',
                  'bits = 8192', 'threshold = 0.25', 'threshold = 1', 'seed = -7']) AS options,
     audit(options);

-- Vectors.  The last two are longer than any that an asymmetric scheme has learnt from.
CALL load_items('SELECT id, value::real[] FROM random_vectors(4, 450, 5)', '{cosine, inner_product}',
                '{0,0,0,0,0}', '{1,1,1,1,1}', '{900,0,0,0,1}', '{0,-5000,0,0,1}');
SELECT scheme, metric, audit.*
FROM unnest('{auto, superbit, srp, sign_alsh, l2_alsh}'::text[]) AS scheme,
     unnest('{cosine, inner_product}'::text[]) AS metric,
     audit(format('scheme = %s, metric = %s', scheme, metric));
SELECT options, audit.*
FROM unnest(ARRAY['bits = 64', 'bits = 8192', 'threshold = 0.5', 'seed = 99']) AS options, audit(options);

-- The options are frozen at the build, so altering them does no harm, and REINDEX applies them.
CREATE INDEX altered ON items USING bayeslsh (value) WITH (bits = 256);
SELECT pg_relation_size('altered') AS size \gset
ALTER INDEX altered SET (bits = 4096, seed = 5, scheme = srp);
UPDATE items SET value = value || '{}' WHERE id % 2 = 0;
SELECT * FROM audit();
REINDEX INDEX altered;
SELECT pg_relation_size('altered') > 3 * :size AS grew, * FROM audit();

--
-- What the directory spares
--

-- A condition reads every head only below the index's threshold.  These rows fill 357.
DROP TABLE items, queries;
CREATE TABLE items AS SELECT id, ARRAY[id, -id, id + 100000] AS value FROM generate_series(1, 59976) AS id;
CREATE TABLE queries AS SELECT * FROM items WHERE id = 777;
CREATE INDEX bands ON items USING bayeslsh (value) WITH (scheme = independent);
SELECT threshold, rows, pages < 100 AS few_pages, pages >= 357 AS every_head
FROM unnest('{0.5, 0.8, 0.95}'::float8[]) AS threshold,
     pages_read('bands', passing(format('jaccard_at_least(i.value, q.value, %s)', threshold)));

-- A part of 100 features is found in wholes of 20,000 from a few pages for each feature, though
-- its Jaccard similarity with them is 0.005.  The wholes overlap, and the part is in two.
DROP TABLE items, queries;
CREATE TABLE items AS
SELECT id, to_featureset(run_of(10000 * id, 20000)) AS value FROM generate_series(1, 60) AS id;
CREATE TABLE queries AS SELECT 1 AS id, to_featureset(run_of(305000, 80) || run_of(-20, 20)) AS value;
CREATE INDEX features ON items USING bayeslsh (value) WITH (metric = containment);
SELECT pg_relation_size('features') / current_setting('block_size')::int > 700 AS large,
       rows, pages <= 5 * 100 AS few_pages
FROM pages_read('features', passing('q.value <@~ i.value'));

-- Only those two are fetched from the table.
BEGIN;
SELECT pg_stat_get_xact_tuples_returned('features'::regclass) AS before \gset
SELECT scanned('index', 0.99, passing('q.value <@~ i.value'));
SELECT pg_stat_get_xact_tuples_returned('features'::regclass) - :before AS fetched;
COMMIT;
SELECT id1, id2, round(similarity::numeric, 6) AS distance
FROM unnest(scanned('index', 0.99, nearest('q.value <@~> i.value', 3)));
