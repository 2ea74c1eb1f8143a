--
-- Joins that do not fit in memory: every strategy gives the same pairs
--
\set ECHO none
\i sql/include/spilling.sql
\set ECHO all

-- A small join is done in one piece, whatever the workers.  A larger one gets as many of them as it
-- can give a megabyte each.
SELECT memory, workers, strategy(request('bands', 'TABLE sets', 0.6), memory, workers)
FROM (VALUES ('256MB', 2), ('1MB', 2), ('3MB', 2)) AS settings (memory, workers);

--
-- Each generator, under each measure of sets
--
SELECT metric, (checked).*
FROM (VALUES ('jaccard', 'scan', 0.6), ('jaccard', 'bands', 0.6), ('jaccard', 'prefix', 0.6),
             ('cosine', 'bands', 0.75), ('containment', 'bands', 0.9), ('inner_product', 'scan', 9),
             ('tfidf', 'bands', 0.95))
         AS joins (metric, candidates, threshold),
     checked(request(candidates, 'SELECT id, to_featureset(value) FROM sets', threshold, metric => metric));

--
-- Other kinds of value.  Estimates are not the exact scores.
--
CREATE TABLE kinds AS
SELECT id, as_words(value) AS words, to_minhash(value) AS minhash,
       to_minhash(as_words(value), 64, scheme => 'one_permutation') AS one_permutation,
       CASE WHEN id = 4000 THEN weighted(value, id) ELSE to_featureset(value) END AS one_weighted
FROM sets;
SELECT kind, (checked).*
FROM (VALUES ('words', 'bands'), ('minhash', 'bands'), ('one_permutation', 'scan'), ('one_weighted', 'bands'))
         AS joins (kind, candidates),
     checked(request(candidates, format('SELECT id, %I FROM kinds', kind), 0.75));

SELECT * FROM checked(request('bands', 'TABLE sets', 0.7, tolerance => 0.1));

SELECT metric, scheme, (checked).*
FROM (VALUES ('cosine', 'auto', 'bands', 0.9),
             ('inner_product', 'auto', 'scan', 600), ('inner_product', 'sign_alsh', 'scan', 600))
         AS joins (metric, scheme, candidates, threshold),
     checked(request(candidates, 'TABLE vectors', threshold, metric => metric,
                   settings => jsonb_build_object('scheme', scheme)));

--
-- Two queries, and blocking groups
--
SELECT shape, (checked).*
FROM (VALUES ('two queries', 'scan', 'SELECT * FROM sets WHERE id % 2 = 0', 'SELECT * FROM sets WHERE id % 3 > 0'),
             ('two queries', 'bands', 'SELECT * FROM sets WHERE id % 2 = 0', 'SELECT * FROM sets WHERE id % 3 > 0'),
             ('a tiny side', 'scan', 'SELECT * FROM sets WHERE id IN (7, 1000)', 'TABLE sets'),
             ('small blocks', 'scan', 'SELECT *, nullif(id % 10000 / 10, 7) FROM sets', NULL),
             ('uneven blocks', 'bands', 'SELECT *, greatest(id % 10000 / 10, 400) FROM sets', NULL),
             ('blocks of two queries', 'prefix', 'SELECT *, id / 700 FROM sets WHERE id > 1000',
                                                 'SELECT *, id / 700 FROM sets WHERE id % 2 = 0'))
         AS joins (shape, candidates, query, other_query),
     checked(request(candidates, query, 0.6, other_query));

--
-- The promise
--

-- Pairs exactly at the threshold that share nothing with each other.  The hashes of all 50,000 rows
-- exceed even 3MB, so each band reads them from a file.
CREATE TABLE planted AS
SELECT id, ARRAY[4 * pair, 4 * pair + 1, 4 * pair + 2 + id % 2] AS value
FROM generate_series(0, 49999) AS id, LATERAL (SELECT id / 2) AS pairs (pair);
CREATE TABLE found AS
SELECT candidates, planted, memory, workers, strategy(request, memory, workers, 0.9),
       pairs(request, memory, workers, 0.9)
FROM (VALUES ('bands', 25000, '3MB', 0), ('bands', 25000, '3MB', 1), ('bands', 10000, '1MB', 0),
             ('bands', 4000, '4MB', 2), ('scan', 5000, '1MB', 0), ('prefix', 3000, '1MB', 0))
         AS joins (candidates, planted, memory, workers),
     request(candidates, 'SELECT * FROM planted WHERE id < ' || 2 * planted, 0.5);
SELECT strategy, planted, planted - cardinality(pairs) <= most_failures(planted, 0.9) AS kept,
       (SELECT count(*) - count(DISTINCT id1) FILTER (WHERE id1 % 2 = 0 AND id2 = id1 + 1 AND similarity = 0.5)
        FROM unnest(pairs)) AS wrong
FROM found;

-- Pairs are lost at this recall, and a worker loses the same ones.
SELECT cardinality(alone.pairs) < planted AS some_lost, same(alone.pairs, helped.pairs)
FROM found AS alone JOIN found AS helped USING (planted)
WHERE alone.workers < helped.workers;

-- Vectors are hashed around the centre of a sample.
CREATE TABLE leaning AS SELECT * FROM planted_cosines(1200, 12, 0.97, lean => 1);
SELECT strategy(request, '1MB', recall => 0.9),
       (SELECT 1200 - count(*) <= most_failures(1200, 0.9)
        FROM unnest(pairs(request, '1MB', recall => 0.9)) WHERE id1 % 2 = 0 AND id2 = id1 + 1) AS kept
FROM unnest('{scan, bands}'::text[]) AS candidates,
     request(candidates, 'TABLE leaning', 0.97 - 1e-9);
