--
-- explain_similar_pairs()
--
\set ECHO none
\i sql/include/joins.sql
\set ECHO all

CREATE TABLE items AS SELECT * FROM random_sets(1, 1000, 40, 3000);
INSERT INTO items VALUES (1001, NULL), (1002, '{}');

SELECT * FROM explain_similar_pairs('TABLE items', 0.7) \gdesc

-- Without run, it gives the plan and its estimates.
SET bayeslsh.candidates = scan;
SET bayeslsh.verifier = bayes;
SELECT stage, method, rows_in >= 0 AS rows_in, rows_out >= 0 AS rows_out, detail <> '' AS detail
FROM explain_similar_pairs('TABLE items', 0.7);

-- With run, it says what each stage did.
CREATE VIEW stages AS SELECT * FROM explain_similar_pairs('TABLE items', 0.7, run => true);
SELECT stage, method, ms >= 0 AS timed FROM stages;
SELECT rows_in FROM stages WHERE stage = 'read';
SELECT max(ms) = max(ms) FILTER (WHERE stage = 'total') AS total_is_longest FROM stages;

-- Under each generator, a stage takes what the one before gave, and the total is the join's own count.
-- Only the candidates may outnumber their input, since a pair can be proposed more than once.
CREATE FUNCTION audit(settings jsonb, recall float8, tolerance float8)
RETURNS TABLE (chained boolean, narrows boolean, total_is_right boolean) LANGUAGE sql
BEGIN ATOMIC
    SELECT swap_settings(settings);
    WITH run AS (SELECT *, lag(rows_out) OVER () AS given
                 FROM explain_similar_pairs('TABLE items', 0.7, recall => recall, tolerance => tolerance, run => true))
    SELECT bool_and(rows_in = given) FILTER (WHERE stage IN ('verify', 'check')),
           bool_and(rows_out <= rows_in) FILTER (WHERE stage IN ('verify', 'check')),
           max(rows_out) FILTER (WHERE stage = 'total')
               = cardinality(joined('{}', 'TABLE items', 0.7, recall => recall, tolerance => tolerance))
    FROM run;
END;
SELECT recall, tolerance, count(*) AS plans, verdict.*
FROM plans, (VALUES (0.9, 0), (0.9, 0.1), (1, 0)) AS cases (recall, tolerance),
     audit(settings, recall, tolerance) AS verdict
GROUP BY 1, 2, 4, 5, 6 ORDER BY 1, 2;

-- Two queries, and no rows.
SELECT rows_out = (SELECT count(*) FROM similar_pairs('TABLE items', 'TABLE items LIMIT 9', 0.7)) AS total_is_right
FROM explain_similar_pairs('TABLE items', 'TABLE items LIMIT 9', 0.7, run => true) WHERE stage = 'total';
SELECT stage, rows_in, rows_out FROM explain_similar_pairs('TABLE items LIMIT 0', 0.7, run => true);

-- It returns no keys, so it takes any.
SELECT count(*) FROM explain_similar_pairs('SELECT md5(id::text)::uuid, value FROM items', 0.7, run => true);

-- The verifier follows its setting.
SELECT verifier, method_of('verify', settings, 'TABLE items', 0.7)
FROM plans WHERE candidates = 'prefix' AND verifier <> 'auto';

-- Under auto it is the optimal one, which has no uncalibrated form.
SELECT calibrate, method_of('verify', jsonb_build_object('candidates', 'scan', 'verifier', 'auto', 'calibrate', calibrate),
                            'TABLE items', 0.7)
FROM unnest('{off, on}'::text[]) AS calibrate;

-- A generator that cannot apply gives way: bands are never exact, and sketches have no prefixes.
SELECT method_of('candidates', '{"candidates": "bands"}', 'TABLE items', 0.7, recall => 1)
           IN ('scan', 'prefix') AS instead_of_bands,
       method_of('candidates', '{"candidates": "prefix"}', 'SELECT id, to_minhash(value) FROM items', 0.7)
           IN ('scan', 'bands') AS instead_of_prefix;

-- It checks its arguments as the join does.
SELECT * FROM explain_similar_pairs('items', 0.7);
SELECT * FROM explain_similar_pairs('TABLE items', 0);
SELECT * FROM explain_similar_pairs('DELETE FROM items RETURNING *', 0.7);
SELECT * FROM explain_similar_pairs('TABLE items', 0.7, run => NULL);

-- It names the blocking columns, which SELECT * may have brought in unasked.
SELECT detail FROM explain_similar_pairs('SELECT *, id % 2 AS parity, 1 AS "One" FROM items', 0.7)
WHERE stage = 'read';

-- The time that a kernel's landmarks take is accounted for, even if nothing is hashed.
\set vectors 'SELECT id, ARRAY[id % 17, id % 19, 1] AS vector FROM generate_series(1, 300) AS id'
SELECT detail
FROM train_kernel('SELECT vector FROM (' || :'vectors' || ') AS v', 'chi2', landmarks => 4) AS model,
     explain_similar_pairs(:'vectors', 0.9, recall => 1, kernel => model)
WHERE stage = 'sketch';
