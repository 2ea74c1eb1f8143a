--
-- band_keys(): keys that similar values share
--
\set ECHO none
\i sql/include/measures.sql
\set ECHO all

-- Plain literals work.  Similar values share keys, and others do not.
SELECT band_keys('Acme Corporation', 0.7) && band_keys('ACME Corporation Inc', 0.7) AS similar,
       band_keys('Acme Corporation', 0.7) && band_keys('Harbour Freight', 0.7) AS unrelated,
       band_keys(ARRAY[0.1, 0.2], 0.9) && band_keys(ARRAY[0.1, 0.21], 0.9) AS near,
       band_keys(ARRAY[0.1, 0.2], 0.9) && band_keys(ARRAY[-0.2, -0.1], 0.9) AS far;

-- A value that is like nothing has no keys.
SELECT band_keys(NULL, 0.8) IS NULL AS null, band_keys('', 0.8) AS text, band_keys(ARRAY[0.0], 0.8) AS vector,
       band_keys('{}'::featureset, 0.8, metric => 'cosine') AS set,
       band_keys(to_minhash(''), 0.8) AS minhash, band_keys(to_simhash(ARRAY[0]), 0.8) AS simhash;

-- Keys can be stored and indexed, and no setting changes them.
CREATE TABLE names (name varchar, keys bigint[] GENERATED ALWAYS AS (band_keys(name, 0.7)) STORED);
CREATE INDEX ON names USING gin (keys);
INSERT INTO names VALUES ('Acme Corporation'), ('Harbour Freight'), (NULL);
BEGIN;
SET LOCAL bayeslsh.seed = 5;
SET LOCAL bayeslsh.recall = 0.5;
SET LOCAL bayeslsh.scheme = one_permutation;
SET LOCAL bayeslsh.simd = scalar;
SELECT name FROM names WHERE keys = band_keys('acme corporation', 0.7);
ROLLBACK;

-- They depend on what a value is read as, not on its type.  A long sketch gives those of its value.
CREATE DOMAIN embedding AS real[];
SELECT band_keys('a cat', 0.8) = band_keys(to_featureset('a cat'), 0.8) AS text,
       band_keys('a cat', 0.8) = band_keys(with_weights(to_featureset('a cat')), 0.8) AS weights_of_1,
       band_keys('a cat'::tsvector, 0.8) = band_keys(ARRAY['cat', 'a', NULL], 0.8) AS words,
       band_keys('a cat'::tsvector, 0.8, metric => 'cosine') = band_keys(ARRAY['cat', 'a'], 0.8, metric => 'cosine') AS cosine,
       band_keys('{2,1}'::smallint[], 0.8) = band_keys('{1,2}'::bigint[], 0.8, metric => 'Jaccard') AS integers,
       band_keys(ARRAY[1, 2], 0.8, metric => 'cosine') = band_keys('{1,2}'::embedding, 0.8) AS vectors,
       band_keys('a cat', 0.8, seed => 3) = band_keys(to_minhash('a cat', 256, 32, 3), 0.8, seed => 3) AS minhash,
       band_keys('{1,2}'::float8[], 0.9) = band_keys(to_simhash(ARRAY[1, 2], 2048), 0.9) AS simhash;

-- The arguments may differ from row to row.
SELECT band_keys(value, threshold, recall, metric, seed) = expected AS same
FROM (VALUES ('{1,2}'::int[], 0.9, 0.99, 'cosine', 0, band_keys(ARRAY[1.0, 2], 0.9)),
             ('{1,2}', 0.9, 0.99, 'cosine', 1, band_keys(ARRAY[1.0, 2], 0.9, seed => 1)),
             (array_fill(1, '{1025}'), 0.9, 0.99, 'cosine', 1, band_keys(array_fill(1.0, '{1025}'), 0.9, seed => 1)),
             ('{1,2}', 0.9, 0.5, 'cosine', 1, band_keys(ARRAY[1.0, 2], 0.9, 0.5, seed => 1)),
             ('{1,2}', 0.7, 0.5, 'cosine', 1, band_keys(ARRAY[1.0, 2], 0.7, 0.5, seed => 1)),
             ('{1,2}', 0.7, 0.5, NULL, 1, band_keys(ARRAY[1, 2], 0.7, 0.5, seed => 1))
     ) AS calls (value, threshold, recall, metric, seed, expected);

--
-- The stored format
--

-- The number of keys, and the same by the formulas of doc/formats.md, with libm.
CREATE FUNCTION cheapest_bands(agreement float8, background float8, recall float8) RETURNS float8
RETURN (SELECT bands
        FROM generate_series(1, 64) AS width,
             ceil(ln(1 - recall) / ln(1 - greatest((agreement * (1 - 2 ^ -20)) ^ width, 1e-9))) AS bands
        WHERE bands <= 256 ORDER BY bands * (1 + 2 ^ 18 * background ^ width), width LIMIT 1);
CREATE TABLE counts AS
SELECT threshold, recall, cardinality(band_keys('a', threshold, recall)) AS jaccard,
       cardinality(band_keys(ARRAY[1.0], threshold, recall)) AS cosine
FROM (SELECT generate_series(0.03, 1, 0.01)::float8) AS t (threshold),
     unnest('{0.6, 0.9, 0.99, 0.995, 0.999}'::float8[]) AS recall;
SELECT count(*), bool_and(jaccard = cheapest_bands(threshold, 0.125, recall)) AS jaccard,
       bool_and(cosine = cheapest_bands(1 - acos(threshold) / pi(), 0.5, recall)) AS cosine
FROM counts;
SELECT * FROM counts WHERE recall = 0.99 AND threshold IN (0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 1);

SELECT band_keys(ARRAY[1,2,3], 0.95, 0.9, seed => -1);
SELECT band_keys('{1:0.3,2:2,3:11.5}'::featureset, 0.95, 0.9, seed => -1);
SELECT band_keys(to_minhash(ARRAY[1,2,3], 12, 2), 0.95, 0.9, seed => -1);
SELECT band_keys(ARRAY[1,-2,3], 0.999, 0.9, 'cosine', -1);
SELECT band_keys('{1:1,2:-2,3:3}'::featureset, 0.999, 0.9, 'cosine', -1);

--
-- The promise, for pairs exactly at the threshold
--

CREATE TABLE sets AS
SELECT 'two elements' AS name, * FROM planted_pairs(1000, 2, 2, 1) UNION ALL
SELECT 'a subset', * FROM planted_pairs(1000, 8, 10, 8) UNION ALL
SELECT 'large sets', * FROM planted_pairs(200, 450, 450, 400);
CREATE TABLE weights AS
SELECT 'one weight' AS name, * FROM planted_weights(1000, '{4.5}', '{5.5}') UNION ALL
SELECT 'uneven weights', * FROM planted_weights(1000, '{0.1, 1, 3, 9}', '{0.4, 1.5, 2, 7}') UNION ALL
SELECT 'tiny weights', * FROM planted_weights(300, '{1e-9, 3e-9}', '{2e-9, 3e-9}') UNION ALL
SELECT 'huge weights', * FROM planted_weights(300, '{1e9, 3e9}', '{2e9, 3e9}') UNION ALL
SELECT 'plain with weighted', id, CASE id % 2 WHEN 0 THEN to_featureset(100 * (id / 2) + 1 || ARRAY[100 * (id / 2) + 2])
                                  ELSE value END
FROM planted_weights(1000, '{1, 1}', '{0.7, 1.2}');
CREATE TABLE vectors AS
SELECT dimensions || ' dimensions' AS name, planted.*
FROM (VALUES (2, 1000, 0.95), (20, 400, 0.9)) AS shapes (dimensions, pairs, cosine),
     planted_cosines(pairs, dimensions, cosine) AS planted;

-- Is the loss within the binomial bound of the recall?  Is it within that of a higher one?  It must
-- not be, or the test could not fail.
CREATE FUNCTION trial(source text, metric text, value text DEFAULT '%s', seed text DEFAULT '0')
RETURNS TABLE (name text, threshold numeric, kept boolean, would_keep_more boolean) LANGUAGE plpgsql AS $$
BEGIN
    RETURN QUERY EXECUTE format(
        'SELECT name, round(min(t)::numeric, 3),
                bool_and(lost <= most_failures(pairs, recall)), bool_and(lost <= most_failures(pairs, 0.999))
         FROM (SELECT name, recall, min(t) AS t, count(*) AS pairs,
                      count(*) FILTER (WHERE NOT band_keys(%3$s, t, recall, $1, %5$s) &&
                                                 band_keys(%4$s, t, recall, $1, %5$s)) AS lost
               FROM (SELECT a.name, a.id, a.value AS first, b.value AS second, %2$I(a.value, b.value) AS t
                     FROM %1$I a JOIN %1$I b ON a.name = b.name AND b.id = a.id + 1 AND a.id %% 2 = 0) AS planted,
                    unnest(ARRAY[0.9, 0.99]::float8[]) AS recall
               GROUP BY name, recall) AS trials
         GROUP BY name ORDER BY name',
        source, measure_of(metric), format(value, 'first'), format(value, 'second'), seed)
    USING metric;
END $$;

SELECT * FROM trial('sets', 'jaccard');
SELECT * FROM trial('weights', 'jaccard');
DELETE FROM sets WHERE name <> 'a subset';
DELETE FROM weights WHERE name <> 'uneven weights';
SELECT * FROM trial('sets', 'cosine');
SELECT * FROM trial('weights', 'cosine');

-- Vectors of few dimensions lie so close that under one seed they would be lost together.
SELECT * FROM trial('vectors', 'cosine', seed => 'id');

-- Stored sketches keep it for the values behind them, however short or narrow they are.
SELECT * FROM trial('sets', 'jaccard', 'to_minhash(%s, 128, 1)');
SELECT * FROM trial('sets', 'cosine', 'to_minhash(%s, 32)');
SELECT * FROM trial('weights', 'jaccard', 'to_minhash(%s, 64)');
SELECT * FROM trial('vectors', 'cosine', 'to_simhash(%s, 128, id)');

--
-- Bad input
--

SELECT band_keys('a', 0);
SELECT band_keys('a', 'NaN');
SELECT band_keys('a', 80);
SELECT band_keys('a', NULL);
SELECT band_keys('a', 0.8, 0);
SELECT band_keys('a', 0.8, 1);
SELECT band_keys('a', 0.8, NULL);
SELECT band_keys('a', 0.8, seed => NULL);
SELECT band_keys('a', 0.01);
SELECT band_keys('a', 0.8, metric => 'containment');
SELECT band_keys('{1,2}', 0.8, metric => 'cosine');
SELECT band_keys(ARRAY[0.5], 0.8, metric => 'jaccard');
SELECT band_keys(to_simhash(ARRAY[1]), 0.8, metric => 'jaccard');
SELECT band_keys(ARRAY[true], 0.8);
SELECT band_keys('{1,NaN}'::real[], 0.8);
SELECT band_keys('{1:-1}'::featureset, 0.8);
SELECT band_keys(to_minhash('a', 4), 0.5);
SELECT band_keys(to_minhash('a', scheme => 'one_permutation'), 0.8);
SELECT band_keys(to_minhash('{1:2}'::featureset), 0.8, metric => 'cosine');
