--
-- similar_pairs(): stored sketches that say little
--
\set ECHO none
\i sql/include/measures.sql
\set ECHO all

-- Independent pairs, each in a blocking group of its own.
CREATE TABLE tiny AS SELECT *, id / 2 AS block_id FROM planted_pairs(500, 2, 3, 2);
CREATE TABLE small AS SELECT *, id / 2 AS block_id FROM planted_pairs(500, 20, 20, 16);

-- The promise holds even where no estimate is low enough to rule a pair out.  That is so for
-- one-permutation sketches of small sets, with blocking groups or without.
SELECT source, metric, blocked, 500 - found <= most_failures(500, 0.99) AS kept
FROM (VALUES ('tiny', 'jaccard'), ('small', 'containment'), ('small', 'cosine'), ('small', 'inner_product'))
         AS list (source, metric),
     (VALUES (false, ''), (true, ', block_id')) AS blockings (blocked, columns),
     planted_similarity(format('SELECT id, value FROM %I', source), metric) AS threshold,
     format($$SELECT id, to_minhash(value, scheme => 'one_permutation')%s FROM %I$$, columns, source) AS query,
     LATERAL (SELECT count(*) FROM planted_in(joined('{}', query, threshold, metric => metric))) AS answer (found)
ORDER BY 1, 2, 3;

-- It holds for values that stand for many rows, which are joined apart from the rest.
SELECT metric, 40 - found <= most_failures(40, 0.99) AS kept
FROM unnest('{jaccard, containment, cosine, inner_product}'::text[]) AS metric,
     planted_similarity('SELECT id, value FROM small', metric) AS threshold,
     LATERAL (SELECT count(DISTINCT id1) FROM planted_in(joined(
                  '{"verifier": "bayes"}',
                  'SELECT id, to_minhash(value), block_id FROM small, generate_series(1, 8) WHERE id < 80',
                  threshold, metric => metric))) AS answer (found)
ORDER BY 1;

-- A one-permutation sketch of a small set is worth fewer hashes than it has, so it cannot meet a
-- tolerance that an independent one of its length can.
SELECT count(*) FILTER (WHERE abs(similarity - 2 / 3.0) > 0.05) <= most_failures(500, 0.97) AS covered
FROM similar_pairs('SELECT id, to_minhash(value, 1024), block_id FROM small', 0.6, tolerance => 0.05);
\set VERBOSITY sqlstate
SELECT count(*)
FROM similar_pairs($$SELECT id, to_minhash(value, 1024, scheme => 'one_permutation'), block_id FROM small$$, 0.6,
                   tolerance => 0.05);
