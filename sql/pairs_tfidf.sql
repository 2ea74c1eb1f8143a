--
-- similar_pairs(): tf-idf
--
\set ECHO none
\i sql/include/measures.sql
\set ECHO all

-- Rare features count for more.  Rows 1 and 2 share a rare word, and rows 1 and 3 a common one.
CREATE TABLE firms (id int, words text[]);
INSERT INTO firms VALUES (1, '{acme, ltd}'), (2, '{acme, inc}'), (3, '{apex, ltd}'), (4, '{zenith, ltd}'),
                         (5, '{nadir, ltd}');
SELECT id1, id2, round(similarity::numeric, 6) FROM similar_pairs('TABLE firms', 0.25, metric => 'tfidf') ORDER BY 1, 2;

-- Documents with repeated words, duplicates, empty ones, NULLs, and NULL blocking keys.
CREATE TABLE documents AS
SELECT id + 1000 * copy AS id, value AS tokens, nullif(pick(7, id + copy, 4), 3) AS block_id
FROM random_sets(4, 200, 30, 150), generate_series(0, CASE WHEN id <= 3 THEN 10 ELSE 0 END) AS copy
UNION ALL
SELECT id, CASE WHEN id % 2 = 0 THEN '{}'::int[] END, 1 FROM generate_series(-20, -1) AS id;

-- The formula, for the documents on one or two sides.  A NULL is not counted as a row; an empty one is.
CREATE FUNCTION by_formula(first int4range, second int4range, blocked boolean, threshold float8)
RETURNS SETOF similar_pair LANGUAGE sql
BEGIN ATOMIC
    WITH input AS (SELECT side, documents.*
                   FROM documents JOIN (VALUES (1, first), (2, second)) AS sides (side, ids) ON id <@ ids
                   WHERE tokens IS NOT NULL),
         counts AS (SELECT side, id, block_id, token, count(*) FROM input, unnest(tokens) AS token GROUP BY 1, 2, 3, 4),
         weights AS (SELECT *, count * (1 + ln((1 + (SELECT count(*) FROM input))::float8
                                               / (1 + count(*) OVER (PARTITION BY token)))) AS weight
                     FROM counts),
         units AS (SELECT *, weight / sqrt(sum(weight ^ 2) OVER (PARTITION BY side, id)) AS unit FROM weights)
    SELECT a.id::bigint, b.id::bigint, sum(a.unit * b.unit)
    FROM units a JOIN units b USING (token)
    WHERE CASE WHEN second IS NULL THEN a.id < b.id ELSE a.side < b.side END AND (a.block_id = b.block_id OR NOT blocked)
    GROUP BY 1, 2 HAVING sum(a.unit * b.unit) >= threshold;
END;

-- The same counts in each type of value.  A tsvector's are its numbers of positions.
CREATE TABLE forms AS
SELECT id, block_id, tokens AS integers, tokens::text[] AS strings,
       to_tsvector('simple', array_to_string(tokens, ' ')) AS lexemes,
       word_shingles(array_to_string(tokens, ' '), 1, counts => true) AS counted
FROM documents;

-- Rows are counted over both queries, those with a NULL blocking key included.
SELECT second IS NOT NULL AS two_queries, blocked, count(*) AS joins, verdict.*
FROM (VALUES ('(,)'::int4range, NULL::int4range), ('(,120)', '(80,)')) AS sides (first, second),
     (VALUES (false, ''), (true, ', block_id')) AS blockings (blocked, columns),
     LATERAL (SELECT array_agg(pair) FROM by_formula(first, second, blocked, 0.45) AS pair) AS formula (truth),
     unnest('{integers, strings, lexemes, counted}'::text[]) AS value,
     format('SELECT id, %s%s FROM forms WHERE id <@ int4range ', value, columns) AS query,
     unnest('{scan, prefix}'::text[]) AS candidates,
     joined(jsonb_build_object('candidates', candidates), query || quote_literal(first), 0.45,
            query || quote_literal(second), 1, 'tfidf') AS answer,
     LATERAL (SELECT count(a.id1) AS pairs, count(b.id1) AS returned,
                     bool_and(coalesce(abs(a.similarity - b.similarity) < 1e-9, false)) AS equal
              FROM unnest(truth) a FULL JOIN unnest(answer) b USING (id1, id2)) AS verdict
GROUP BY 1, 2, pairs, returned, equal ORDER BY 1, 2;

-- Text is read as its counted trigrams.
SELECT exact.*
FROM joined('{}', 'SELECT id, to_featureset(as_words(tokens), counts => true) FROM documents WHERE id > 0', 0.5,
            recall => 1, metric => 'tfidf') AS truth,
     exact_joins(truth, 'SELECT id, as_words(tokens) FROM documents WHERE id > 0', 0.5, metric => 'tfidf') AS exact;

-- A pair exactly at the threshold is returned, and so are duplicates at a threshold of 1.
SELECT count(*) AS thresholds, sum(missed) AS missed, sum(extra) AS extra
FROM joined('{"candidates": "scan"}', 'SELECT id, tokens FROM documents', 0.3, recall => 1, metric => 'tfidf') AS scored,
     LATERAL (SELECT percentile_disc('{0.1, 0.3, 0.5, 0.7, 1}'::float8[]) WITHIN GROUP (ORDER BY similarity)
              FROM unnest(scored)) AS cuts (thresholds),
     unnest(thresholds) AS threshold,
     compare(joined('{"candidates": "prefix"}', 'SELECT id, tokens FROM documents', threshold, recall => 1,
                    metric => 'tfidf'), reaching(scored, threshold));

-- At the default recall every plan finds nearly all pairs, with the same scores.
SELECT approximate.*
FROM joined('{}', 'SELECT id, tokens FROM documents', 0.6, recall => 1, metric => 'tfidf') AS truth,
     default_joins(truth, 'SELECT id, tokens FROM documents', 0.6, metric => 'tfidf') AS approximate;
