-- Jaccard similarity is shared features divided by all features.  Literals need no casts.
SELECT jaccard_similarity('a b', 'a c') AS text,
       jaccard_similarity(ARRAY[1,2], ARRAY[2,3]) AS "array",
       jaccard_similarity(ARRAY[1,2]::bigint[], ARRAY[2,3]) AS mixed_widths,
       jaccard_similarity(ARRAY['a','b'], '{b,c}') AS one_literal;
SELECT jaccard_similarity('a b'::varchar, 'a c'::char(9)) AS "varchar",
       jaccard_similarity('a:1 b:2'::tsvector, 'b:7 c') AS tsvector,
       jaccard_similarity('{1,2}'::featureset, '{2,3}') AS featureset;

-- NULL gives NULL.  An empty set is like nothing, itself included.
SELECT jaccard_similarity('a', NULL) IS NULL AS is_null, jaccard_similarity('', '') AS empty,
       jaccard_similarity(' ', 'a') AS blank, jaccard_similarity('a', 'A') AS one_letter,
       jaccard_similarity('{}'::int[], '{}') AS "array", jaccard_similarity('{}'::featureset, '{}') AS featureset,
       jaccard_similarity(''::tsvector, '') AS tsvector;

-- A tie is exact: 7 of 10 reaches 0.7.
SELECT jaccard_similarity(ARRAY[1,2,3,4,5,6,7], ARRAY[1,2,3,4,5,6,7,8,9,10]) = 0.7 AS tie;

SELECT jaccard_similarity(ARRAY[0.5], ARRAY[0.5]);

-- On arrays it equals the definition, whichever argument repeats from row to row.
SELECT setseed(0.1);
CREATE TEMP TABLE lists AS
SELECT ARRAY(SELECT (random() * 60)::int - 30 FROM generate_series(0, n)) AS elements
FROM generate_series(0, 59) n;
SELECT count(*) AS pairs,
       bool_and(jaccard_similarity(a.elements, b.elements) = expected) AS integers,
       bool_and(jaccard_similarity(b.elements::text[], a.elements::text[]) = expected) AS strings,
       bool_and(jaccard_similarity(to_featureset(a.elements), to_featureset(b.elements)) = expected) AS sets
FROM lists a, lists b,
     LATERAL (SELECT (SELECT count(*) FROM (SELECT unnest(a.elements) INTERSECT SELECT unnest(b.elements)) s)::float8 /
                     (SELECT count(*) FROM (SELECT unnest(a.elements) UNION SELECT unnest(b.elements)) s)) j (expected);

-- On ASCII text it equals pg_trgm's similarity, which is a real.
BEGIN;
CREATE SCHEMA peer;
CREATE EXTENSION pg_trgm SCHEMA peer;
CREATE TEMP TABLE phrases AS
SELECT (SELECT string_agg(CASE WHEN random() < 0.8 THEN substr('abAB1 ', 1 + floor(random() * 6)::int, 1)
                               ELSE chr(1 + floor(random() * 127)::int) END, '')
        FROM generate_series(0, n)) AS phrase
FROM generate_series(0, 199) n;
SELECT count(*) AS pairs,
       bool_and(jaccard_similarity(a.phrase, b.phrase)::real = peer.similarity(a.phrase, b.phrase)) AS equal
FROM phrases a, phrases b;
ROLLBACK;

-- It follows a variable that changes in place, and is none the worse for an error that was caught.
DO $$
DECLARE
    growing int[] := '{}';
    phrase text;
BEGIN
    FOR n IN 1..4 LOOP
        growing[n] := n;
        RAISE NOTICE '%', jaccard_similarity(growing, ARRAY[1,2,3,4]);
    END LOOP;
    FOREACH phrase IN ARRAY ARRAY['a b c', repeat(' ', (1 << 25) + 1), 'a b c'] LOOP
        BEGIN
            RAISE NOTICE '%', jaccard_similarity(phrase, 'a b d');
        EXCEPTION WHEN program_limit_exceeded THEN
            RAISE NOTICE 'refused';
        END;
    END LOOP;
END
$$;
