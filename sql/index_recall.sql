--
-- The index: recall is a promise
--
\set ECHO none
\i sql/include/searches.sql
\set ECHO all

-- The hardest rows are those exactly at the threshold.  Each query has one such row, and shares
-- nothing with the other queries.  So rows are lost independently, and their number has a binomial
-- bound.
CREATE PROCEDURE plant(source text) SET client_min_messages = warning LANGUAGE plpgsql AS $$
BEGIN
    DROP TABLE IF EXISTS planted, items, queries;
    EXECUTE 'CREATE TABLE planted (id, value) AS ' || source;
    CREATE TABLE queries AS SELECT id / 2 AS id, value FROM planted WHERE id % 2 = 0;
    CREATE TABLE items AS SELECT id / 2 AS id, value FROM planted WHERE id % 2 = 1;
END $$;

-- The query rows for which a search does not give the planted row, under a new index.
CREATE FUNCTION misses(options text, query text, recalls float8[] DEFAULT '{0.9, 0.99}')
RETURNS TABLE (recall float8, lost bigint, kept boolean) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('CREATE INDEX tried ON items USING bayeslsh (value) WITH (%s)', options);
    RETURN QUERY
    SELECT asked, trials - hits, trials - hits <= most_failures(trials, asked)
    FROM unnest(recalls) AS asked, (SELECT count(*) FROM queries) AS p (trials),
         LATERAL (SELECT count(*) FROM unnest(scanned('index', asked, query)) WHERE id1 = id2) AS h (hits);
    DROP INDEX tried;
END $$;

-- The condition that the planted rows only just pass.
CREATE FUNCTION at_threshold(metric text) RETURNS text LANGUAGE sql
RETURN passing(format('%s_at_least(q.value, i.value, %s)', metric, planted_similarity('TABLE planted', metric)));

CREATE FUNCTION promise(metric text, VARIADIC choices text[]) RETURNS TABLE (options text, kept boolean)
LANGUAGE sql
BEGIN ATOMIC
    SELECT options, (SELECT bool_and(kept) FROM misses(options, at_threshold(metric)))
    FROM unnest(choices) AS options;
END;

--
-- Conditions.  An index whose threshold is the condition's answers from its directory.  One whose
-- threshold is 1 walks all its heads.
--
CALL plant('SELECT * FROM planted_pairs(1000, 45, 45, 40)');
SELECT * FROM promise('jaccard', 'threshold = 0.8', 'threshold = 1', 'threshold = 1, bits = 64',
                      'scheme = one_permutation', 'scheme = rotation', 'scheme = mh_alsh', 'metric = containment');

-- Sets as small as these are kept as bitmaps, which lose nothing, whatever the recall.
SELECT options, lost
FROM unnest(ARRAY['threshold = 1', 'threshold = 1, bits = 64']) AS options,
     misses(options, at_threshold('jaccard'), '{0.5}');

-- Larger ones are hashed.
CALL plant('SELECT * FROM planted_pairs(1000, 261, 261, 232)');
SELECT * FROM promise('jaccard', 'threshold = 0.8', 'threshold = 1', 'threshold = 1, bits = 64');

-- The bound can be broken: scans that are asked for 0.5 lose more than 0.99 allows.
SELECT options, kept, lost <= most_failures(1000, 0.99) AS good_enough_for_more
FROM unnest('{threshold = 0.8, threshold = 1}'::text[]) AS options,
     misses(options, at_threshold('jaccard'), '{0.5}');

CALL plant('SELECT * FROM planted_pairs(600, 9, 9, 8)');
SELECT * FROM promise('cosine', 'metric = cosine, threshold = 0.88', 'metric = cosine, threshold = 1',
                      'metric = cosine, scheme = independent, threshold = 0.88');

-- Tiny sets leave most bins of one permutation empty.
CALL plant('SELECT * FROM planted_pairs(600, 3, 3, 2)');
SELECT * FROM promise('jaccard', 'threshold = 0.5', 'threshold = 1', 'threshold = 1, scheme = independent',
                      'threshold = 0.5, scheme = one_permutation',
                      'threshold = 1, scheme = one_permutation', 'threshold = 0.5, scheme = rotation',
                      'threshold = 1, scheme = rotation');

CALL plant('SELECT * FROM planted_pairs(600, 5, 20, 4)');
SELECT * FROM promise('containment', 'metric = containment', 'metric = jaccard', 'scheme = independent',
                      'scheme = mh_alsh');
SELECT * FROM promise('inner_product', 'metric = inner_product', 'metric = jaccard', 'scheme = independent');

-- A large query among small rows, and the reverse, on either side of what a bitmap takes.
CALL plant('SELECT * FROM planted_pairs(300, 310, 248, 248)');
SELECT * FROM promise('jaccard', 'threshold = 0.8', 'threshold = 1');
CALL plant('SELECT * FROM planted_pairs(300, 248, 310, 248)');
SELECT * FROM promise('jaccard', 'threshold = 0.8', 'threshold = 1');

CALL plant($$SELECT * FROM planted_weights(1000, '{1, 2, 3, 4}', '{2, 2, 3, 3}')$$);
SELECT * FROM promise('jaccard', 'threshold = 0.8', 'threshold = 1');

CALL plant('SELECT id, to_minhash(value) FROM planted_pairs(1000, 45, 45, 40)');
DELETE FROM queries q USING items i WHERE i.id = q.id AND NOT jaccard_at_least(q.value, i.value, 0.8);
SELECT options, bool_and(kept) AS kept
FROM unnest('{threshold = 0.8, threshold = 1}'::text[]) AS options,
     misses(options, passing('jaccard_at_least(q.value, i.value, 0.8)'))
GROUP BY 1 ORDER BY 1;

-- Vectors that lean one way, as embeddings do, so that the centre matters.
CALL plant('SELECT * FROM planted_cosines(600, 48, 0.97, lean => 0.4)');
SELECT * FROM promise('cosine', 'threshold = 0.96', 'threshold = 1', 'threshold = 0.96, scheme = srp',
                      'threshold = 1, scheme = srp', 'threshold = 1, scheme = superbit', 'threshold = 1, bits = 64',
                      'threshold = 1, bits = 1536', 'threshold = 1, bits = 8192');
CALL plant('SELECT * FROM planted_products(400, 20, 0.1)');
SELECT * FROM promise('inner_product', 'metric = inner_product', 'metric = inner_product, scheme = sign_alsh',
                      'metric = inner_product, scheme = l2_alsh');

--
-- Distances.  The planted row is the nearest, and five others are only just further.
--
\set first 'SELECT q.id, (SELECT id FROM items i ORDER BY i.value %s q.value LIMIT 1), 0 FROM queries q'
CALL plant('SELECT * FROM planted_pairs(500, 260, 260, 208)');
INSERT INTO items
SELECT -1, to_featureset(run_of(520 * id + shift, 207) || run_of(-60 * (5 * id + shift + 1), 53))
FROM queries, generate_series(0, 4) AS shift;
SELECT recall, kept FROM misses('seed = 0', format(:'first', '<%>'));
SELECT recall, kept FROM misses('metric = containment', format(:'first', '<~@>'), '{0.99}');
SELECT kept, lost > 0 AS loses_some FROM misses('seed = 0', format(:'first', '<%>'), '{0.5}');

CALL plant('SELECT 2 * pair + side, value FROM generate_series(0, 299) AS pair, vector_pair(pair, 48, 0, 0.9, 1, 1)');
INSERT INTO items
SELECT -1, ARRAY(SELECT 0.899 * x + sqrt(1 - 0.899 ^ 2) * (y - along * x) / sqrt(1 - along ^ 2)
                 FROM unnest(q.value, other.value) AS coordinates (x, y))
FROM queries q JOIN queries other ON (other.id - q.id + 300) % 300 BETWEEN 1 AND 5,
     inner_product(q.value, other.value) AS along;
SELECT recall, kept FROM misses('metric = cosine', format(:'first', '<=>'));
SELECT recall, kept FROM misses('metric = inner_product', format(:'first', '<#>'));
