-- similar_matches() finds each row's best matches.
CREATE TEMP TABLE leads (id int, name text);
CREATE TEMP TABLE firms (id int, name text);
INSERT INTO leads VALUES (1, 'Acme Corp'), (2, 'ACME Corporation'), (3, 'Globex Inc'), (4, 'zzz'),
    (5, NULL), (6, '');
INSERT INTO firms VALUES (10, 'Acme Corporation'), (11, 'Acme Holdings'), (12, 'Globex'),
    (13, 'Globex');

-- A row that shares nothing has no match, and a tie goes to the lower key.
SELECT id1, id2, round(similarity::numeric, 2)
FROM similar_matches('TABLE leads', 'TABLE firms') ORDER BY 1;
SELECT id1, id2, round(similarity::numeric, 2)
FROM similar_matches('TABLE leads', 'TABLE firms', 0.25, best => 2) ORDER BY 1, 3 DESC, 2;

-- One to one, the closer lead gets the firm, and the other takes its second choice.
SELECT id1, id2 FROM similar_matches('TABLE leads', 'TABLE firms', one_to_one => true) ORDER BY 1;

-- Without a second query, each row is matched among the other keys.
SELECT id1, id2 FROM similar_matches('TABLE firms', NULL) ORDER BY 1;
SELECT id1, id2 FROM similar_matches('TABLE firms', NULL, one_to_one => true) ORDER BY 1;

-- Keys of any type that sorts.
SELECT * FROM similar_matches('SELECT ''L'' || id, name FROM leads WHERE id = 3',
                              'SELECT ROW(-id, name), name FROM firms', row_type => NULL::record)
    AS (lead text, firm record, similarity float8);

-- No rows on either side.
SELECT count(*) FROM similar_matches('TABLE leads LIMIT 0', 'TABLE firms');
SELECT count(*) FROM similar_matches('TABLE leads', 'TABLE firms LIMIT 0', one_to_one => true);

-- Bad arguments.
SELECT * FROM similar_matches('TABLE leads', 'TABLE firms', best => 0);
SELECT * FROM similar_matches('TABLE leads', 'TABLE firms', best => NULL);
SELECT * FROM similar_matches('TABLE leads', 'TABLE firms', best => 2, one_to_one => true);
SELECT * FROM similar_matches('TABLE leads', 'TABLE firms', -0.1);
SELECT * FROM similar_matches('SELECT name, name FROM leads', 'TABLE firms');

-- Seeded values with many ties, duplicates, repeated keys, and two blocking groups.
CREATE FUNCTION pg_temp.draw(a int, b int, below int) RETURNS int
RETURN abs(hashtext(a || ':' || b) % below);
CREATE TEMP TABLE things AS
SELECT n, n - (n % 37 = 0)::int AS id, n % 2 AS block_id, elements,
       to_featureset(elements, ARRAY(SELECT 1 + pg_temp.draw(m, seed, 4) FROM unnest(elements) m)::float8[])
           AS weighted,
       ARRAY(SELECT (pg_temp.draw(seed % 40, d, 100) + pg_temp.draw(seed, -d, 60) - 70) * (1 + seed % 3)
             FROM generate_series(1, 24) d)::real[] AS vector
FROM generate_series(1, 400) n,
     LATERAL (SELECT CASE WHEN n % 10 = 0 THEN n % 30 ELSE n END) s (seed),
     LATERAL (SELECT ARRAY(SELECT DISTINCT pg_temp.draw(seed, k, 1 + 3 * k * k)
                           FROM generate_series(1, 2 + seed % 20) k)) m (elements);

CREATE TEMP TABLE cases (metric text, measure text, value text);
INSERT INTO cases VALUES
    ('jaccard', 'jaccard_similarity', 'elements'),
    ('jaccard', 'jaccard_similarity', 'weighted'),
    ('jaccard', 'jaccard_similarity', 'to_minhash(elements)'),
    ('containment', 'jaccard_containment', 'elements'),
    ('containment', 'jaccard_containment', 'weighted'),
    ('cosine', 'cosine_similarity', 'to_featureset(elements)'),
    ('cosine', 'cosine_similarity', 'weighted'),
    ('cosine', 'cosine_similarity', 'vector'),
    ('cosine', 'cosine_similarity', 'to_simhash(vector)'),
    ('inner_product', 'inner_product', 'to_featureset(elements)'),
    ('inner_product', 'inner_product', 'weighted'),
    ('inner_product', 'inner_product', 'vector');

-- How many rows brute force gives, how many of them are missing, and how many others came instead.
CREATE FUNCTION pg_temp.compare(c cases, self boolean, threshold float8, best int, one_to_one boolean,
                                recall float8, OUT expected bigint, OUT missing bigint, OUT other bigint)
LANGUAGE plpgsql AS $$
DECLARE
    query text := format('SELECT id, %s AS value, block_id FROM things WHERE n <= 150', c.value);
    other_query text := format('SELECT id, %s AS value, block_id FROM things WHERE n > 150', c.value);
    truth similar_pair[];
    found similar_pair[];
    used int[] := '{}';
    pair record;
BEGIN
    FOR pair IN EXECUTE format($q$
        WITH a AS MATERIALIZED (SELECT n, id, %1$s AS value, block_id FROM things WHERE n <= 150),
             b AS MATERIALIZED (SELECT n, id, %1$s AS value, block_id FROM things WHERE (n <= 150) = $1)
        SELECT * FROM (
            SELECT a.n AS n1, b.n AS n2, a.id AS id1, b.id AS id2, s,
                   row_number() OVER (PARTITION BY a.n ORDER BY s DESC, b.id) AS place
            FROM a JOIN b USING (block_id), %2$s(a.value, b.value) s
            WHERE s > 0 AND s >= $2 AND a.id <> b.id) ranked
        WHERE place <= $3 OR $4 ORDER BY s DESC, id1, id2$q$, c.value, c.measure)
        USING self, threshold, best, one_to_one
    LOOP
        CONTINUE WHEN one_to_one AND used && ARRAY[pair.n1, pair.n2];
        IF one_to_one THEN
            used := used || ARRAY[pair.n1, pair.n2];
        END IF;
        truth := truth || (pair.id1, pair.id2, pair.s)::similar_pair;
    END LOOP;
    found := ARRAY(SELECT m FROM similar_matches(query, CASE WHEN NOT self THEN other_query END,
                                                 threshold, best, one_to_one, recall, c.metric) m);
    expected := cardinality(truth);
    missing := (SELECT count(*) FROM (SELECT * FROM unnest(truth) EXCEPT ALL SELECT * FROM unnest(found)) m);
    other := (SELECT count(*) FROM (SELECT * FROM unnest(found) EXCEPT ALL SELECT * FROM unnest(truth)) o);
END
$$;

-- At recall 1, every measure gives what brute force gives.
SELECT metric, value, sum(expected) > 1000 AS has_matches, sum(missing) AS missing, sum(other) AS other
FROM cases c,
     (VALUES (true), (false)) s (self),
     (VALUES (0, 1, false), (0.3, 3, false), (0, 100, false), (0, 1, true), (0.3, 1, true))
         v (threshold, best, one_to_one),
     pg_temp.compare(c, self, threshold, best, one_to_one, 1)
GROUP BY 1, 2 ORDER BY 1, 2;

-- Through sketches, 99% of the true best matches are found.
SET bayeslsh.candidates = scan;
SELECT metric, value, sum(missing) <= 0.01 * sum(expected) AS keeps_recall
FROM cases c, (VALUES (true), (false)) s (self), pg_temp.compare(c, self, 0, 5, false, 0.99)
GROUP BY 1, 2 ORDER BY 1, 2;

-- They do prune: at a low recall some are lost, but no more than it allows.
SELECT sum(missing) > 0 AS loses_some, sum(missing) <= 0.5 * sum(expected) AS keeps_recall
FROM cases c, pg_temp.compare(c, false, 0, 5, false, 0.5);
RESET bayeslsh.candidates;

-- Under tf-idf, the best match is the best of the pairs.
SELECT count(*) AS rows, count(*) FILTER (WHERE m.id2 = p.id2 AND m.similarity = p.similarity) AS same
FROM similar_matches('SELECT n, elements FROM things WHERE n <= 150',
                     'SELECT n, elements FROM things WHERE n > 150', metric => 'tfidf') m
FULL JOIN (SELECT DISTINCT ON (id1) *
           FROM similar_pairs('SELECT n, elements FROM things WHERE n <= 150',
                              'SELECT n, elements FROM things WHERE n > 150', 1e-9, 1, 'tfidf')
           ORDER BY id1, similarity DESC, id2) p USING (id1);

-- Many identical rows are matched without listing their pairs.
SELECT count(*), count(DISTINCT id2), max(id2 - id1)
FROM similar_matches('SELECT n, ''same'' FROM generate_series(1, 100000) n',
                     'SELECT n, ''same'' FROM generate_series(1, 100000) n', one_to_one => true);
SELECT id2, count(*) FROM similar_matches('SELECT n, ''same'' FROM generate_series(1, 100000) n', NULL)
GROUP BY 1 ORDER BY 1;

-- A key with many rows is never matched with itself, and its rows are passed over only once.
SELECT id1, id2, count(*)
FROM similar_matches($$SELECT 1, 'same' FROM generate_series(1, 100000)
                       UNION ALL VALUES (1, 'same one'), (2, 'same one'), (3, 'other one')$$, NULL)
GROUP BY 1, 2 ORDER BY 1, 2;
