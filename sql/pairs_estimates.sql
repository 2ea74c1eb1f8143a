--
-- similar_pairs(): estimates in place of the exact check
--
\set ECHO none
\i sql/include/joins.sql
\set ECHO all

-- Independent pairs at a similarity of 0.5, of 0.8, and of 0.2.
CREATE TABLE half AS SELECT * FROM planted_pairs(1500, 30, 30, 20);
CREATE TABLE most AS SELECT * FROM planted_pairs(1500, 9, 9, 8);
CREATE TABLE fifth AS SELECT * FROM planted_pairs(1500, 30, 30, 10);

-- Of 1,500 such pairs: were enough found, are enough estimates close, and are they estimates at all?
CREATE FUNCTION judge(answer similar_pair[], truth float8, recall float8, tolerance float8, confidence float8)
RETURNS TABLE (recall_kept boolean, covered boolean, estimated boolean, strays bigint) LANGUAGE sql
BEGIN ATOMIC
    SELECT 1500 - count(*) <= most_failures(1500, recall),
           count(*) FILTER (WHERE abs(similarity - truth) > tolerance) <= most_failures(count(*), confidence),
           count(DISTINCT similarity) > 1,
           count(*) - count(DISTINCT id1) FILTER (WHERE id1 % 2 = 0 AND id2 = id1 + 1 AND similarity <= 1)
    FROM unnest(answer);
END;

-- With a tolerance, the cut is lowered so that pairs exactly at the threshold still come.
SELECT candidates, threshold, tolerance, verdict.*
FROM plans, (VALUES ('TABLE half', 0.5, 0.05), ('TABLE half', 0.5, 0.15), ('TABLE most', 0.8, 0.03))
         AS cases (query, threshold, tolerance),
     judge(joined(settings, query, threshold, tolerance => tolerance), threshold, 0.99, tolerance, 0.97) AS verdict
WHERE candidates <> 'auto' AND verifier = 'bayes'
ORDER BY 1, 2, 3;

-- That holds with the verifier off too, and at other recalls.
SELECT verifier, recall, verdict.*
FROM plans, unnest('{0.9, 0.999}'::float8[]) AS recall,
     judge(joined(settings, 'TABLE half', 0.5, recall => recall, tolerance => 0.05), 0.5, recall, 0.05, 0.97) AS verdict
WHERE candidates = 'auto'
ORDER BY 1, 2;

-- Pairs far below the threshold do not come.
SELECT count(*) FROM similar_pairs('TABLE fifth', 0.5, tolerance => 0.05);

-- bayeslsh.confidence says how often an estimate is within the tolerance.  A low one fails a high bound.
SELECT confidence, (judge(answer, 0.5, 0.99, 0.05, confidence)).covered,
       (judge(answer, 0.5, 0.99, 0.05, 0.999)).covered AS covered_at_999
FROM unnest('{0.7, 0.999}'::float8[]) AS confidence,
     joined(jsonb_build_object('confidence', confidence), 'TABLE half', 0.3, tolerance => 0.05) AS answer;

-- Equal values need no estimate.
SELECT * FROM similar_pairs($$VALUES (1, 'same'), (2, 'Same')$$, 0.5, tolerance => 0.1);

--
-- Stored sketches
--

-- These always estimate, and keep the promise for the sets that they were made from.
SELECT hashes, bits, tolerance, candidates, verdict.*
FROM (VALUES (256, 8, 0), (2048, 1, 0), (512, 32, 0), (1024, 4, 0.08)) AS shapes (hashes, bits, tolerance), plans,
     format('SELECT id, to_minhash(value, %s, %s) FROM half', hashes, bits) AS query,
     judge(joined(settings, query, 0.5, tolerance => tolerance), 0.5, 0.99, 0.08, 0.97) AS verdict
WHERE candidates IN ('scan', 'bands') AND verifier = 'bayes'
ORDER BY 1, 4;

-- Without a tolerance, the estimate uses the whole sketch.
CREATE TABLE sketches AS SELECT id, to_minhash(value) AS sketch FROM half;
SELECT bool_and(similarity = jaccard_similarity(a.sketch, b.sketch)) AS whole_sketch
FROM similar_pairs('TABLE sketches', 0.5) JOIN sketches a ON a.id = id1 JOIN sketches b ON b.id = id2;

-- A tolerance that they cannot meet is an error, which says how long they must be.
SELECT count(*) FROM similar_pairs('TABLE sketches', 0.5, tolerance => 0.03);
