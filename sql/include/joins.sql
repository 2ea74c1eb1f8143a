-- What the chapters on joins share.  A chapter works in the schema "chapter", which starts empty.
SET client_min_messages = warning;
DROP SCHEMA IF EXISTS chapter CASCADE;
RESET client_min_messages;
CREATE SCHEMA chapter;
SET search_path = chapter, public;
SET jit = off;
LOAD 'bayeslsh';

-- A random number from 0 to choices - 1.  Unlike random(), it is the same in every release.
CREATE FUNCTION pick(stream bigint, place bigint, choices int) RETURNS int
IMMUTABLE LANGUAGE sql
RETURN (hashint8extended(place, stream) & 2147483647) % choices;

-- Sets in families of about eight, each a damaged copy of its family's original.  Sizes are uneven,
-- and low elements are far commoner than high ones.
CREATE FUNCTION random_sets(seed int, count int, largest int, elements int)
RETURNS TABLE (id int, value int[])
IMMUTABLE LANGUAGE sql
BEGIN ATOMIC
    SELECT id, ARRAY(
        SELECT pick(source, 2 * place, 1 + pick(source, 2 * place + 1, elements))
        FROM generate_series(1, 1 + pick(family, 0, largest)) AS place,
             LATERAL (SELECT CASE WHEN pick(own, -place, 100) < pick(own, 0, 40)
                                  THEN own ELSE family END) AS s (source)
        WHERE place = 1 OR pick(own, -100000 - place, 12) > 0)
    FROM generate_series(1, count) AS id,
         LATERAL (SELECT seed * 2000000 + pick(seed, id, 1 + count / 8),
                         seed * 2000000 + 1000000 + id) AS streams (family, own);
END;

-- A word for each element.
CREATE FUNCTION as_words(elements int[]) RETURNS text
IMMUTABLE LANGUAGE sql
RETURN (SELECT string_agg(left(md5(element::text), 3 + element % 5), ' ')
        FROM unnest(elements) AS element);

-- Pairs whose sets have these sizes and share so many elements.  Rows 2n and 2n + 1 are a pair, and
-- share nothing with any other row.  Runs of consecutive numbers are the hardest case for a hash.
CREATE FUNCTION planted_pairs(pairs int, size1 int, size2 int, shared int)
RETURNS TABLE (id int, value featureset)
IMMUTABLE LANGUAGE sql
BEGIN ATOMIC
    SELECT 2 * pair + side, to_featureset(ARRAY(SELECT generate_series(first, first + size - 1)))
    FROM generate_series(0, pairs - 1) AS pair,
         LATERAL (VALUES (0, pair * (size1 + size2), size1),
                         (1, pair * (size1 + size2) + size1 - shared, size2)) AS s (side, first, size);
END;

-- The right answer, from a measure's SQL function on every pair of rows.  The condition may name
-- the queries' further columns, as a.name and b.name.  Containment has two directions.
CREATE FUNCTION brute_force(query text, threshold float8, other_query text DEFAULT NULL,
                            condition text DEFAULT 'true', measure text DEFAULT 'jaccard_similarity')
RETURNS similar_pair[] LANGUAGE plpgsql AS $$
DECLARE
    pairs similar_pair[];
BEGIN
    EXECUTE format(
        'WITH a (key, value) AS MATERIALIZED (%1$s), b (key, value) AS MATERIALIZED (%2$s)
         SELECT ARRAY(SELECT (a.key, b.key, %3$I(a.value, b.value))::similar_pair FROM a, b
                      WHERE %4$s AND (%5$s) AND %3$I(a.value, b.value) >= $1)',
        query, coalesce(other_query, query), measure,
        CASE WHEN other_query IS NOT NULL THEN 'true'
             WHEN measure LIKE '%containment' THEN 'a.key <> b.key'
             ELSE 'a.key < b.key' END, condition)
    INTO pairs USING threshold;
    RETURN pairs;
END $$;

-- Those of some pairs that reach a threshold.
CREATE FUNCTION reaching(pairs similar_pair[], threshold float8) RETURNS similar_pair[]
IMMUTABLE LANGUAGE sql
RETURN ARRAY(SELECT pair FROM unnest(pairs) AS pair WHERE similarity >= threshold);

-- Change some of the extension's settings, and return what they were.
CREATE FUNCTION swap_settings(settings jsonb) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    before jsonb := (SELECT jsonb_object_agg(key, current_setting('bayeslsh.' || key))
                     FROM jsonb_each_text(settings));
BEGIN
    PERFORM set_config('bayeslsh.' || key, value, true) FROM jsonb_each_text(settings);
    RETURN before;
END $$;

-- The answer of similar_pairs() under some settings.
CREATE FUNCTION joined(settings jsonb, query text, threshold float8, other_query text DEFAULT NULL,
                       recall float8 DEFAULT 0.99, metric text DEFAULT NULL,
                       tolerance float8 DEFAULT 0)
RETURNS similar_pair[] LANGUAGE plpgsql AS $$
DECLARE
    before jsonb := swap_settings(settings);
    pairs similar_pair[];
BEGIN
    IF other_query IS NULL THEN
        pairs := ARRAY(SELECT pair FROM similar_pairs(query, threshold,
                           recall => recall, metric => metric, tolerance => tolerance) AS pair);
    ELSE
        pairs := ARRAY(SELECT pair FROM similar_pairs(query, other_query, threshold,
                           recall => recall, metric => metric, tolerance => tolerance) AS pair);
    END IF;
    PERFORM swap_settings(before);
    RETURN pairs;
END $$;

-- The method of each stage of a self-join, under some settings.
CREATE FUNCTION methods(settings jsonb, query text, threshold float8, recall float8 DEFAULT 0.99,
                        metric text DEFAULT NULL, tolerance float8 DEFAULT 0)
RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    before jsonb := swap_settings(settings);
    chosen jsonb := (SELECT jsonb_object_agg(stage, method)
                     FROM explain_similar_pairs(query, threshold, recall => recall,
                                                metric => metric, tolerance => tolerance));
BEGIN
    PERFORM swap_settings(before);
    RETURN chosen;
END $$;

-- The method of one of them.
CREATE FUNCTION method_of(of_stage text, settings jsonb, query text, threshold float8,
                          recall float8 DEFAULT 0.99)
RETURNS text LANGUAGE sql
RETURN methods(settings, query, threshold, recall) ->> of_stage;

-- How an answer differs from the right one.  A repeated pair is extra; a pair whose similarity
-- differs in any bit is both missed and extra.
CREATE FUNCTION compare(answer similar_pair[], truth similar_pair[])
RETURNS TABLE (pairs int, missed bigint, extra bigint)
IMMUTABLE LANGUAGE sql
BEGIN ATOMIC
    SELECT cardinality(truth),
           (SELECT count(*)
            FROM (SELECT * FROM unnest(truth) EXCEPT ALL SELECT * FROM unnest(answer)) AS missed),
           (SELECT count(*)
            FROM (SELECT * FROM unnest(answer) EXCEPT ALL SELECT * FROM unnest(truth)) AS extra);
END;

-- The binomial bound: independent trials, each of which succeeds with this probability, fail more
-- often than this once in 10,000 times.
CREATE FUNCTION most_failures(trials bigint, success float8) RETURNS bigint
IMMUTABLE LANGUAGE sql
RETURN (
    WITH terms AS (
        SELECT failures, trials * ln(success) + sum(
                   CASE failures WHEN 0 THEN 0
                   ELSE ln((trials - failures + 1) * (1 - success) / success / failures) END)
                   OVER (ORDER BY failures) AS log_chance
        FROM generate_series(0, least(trials, 30 + (2 * trials * (1 - success))::bigint)) AS failures)
    SELECT min(failures)
    FROM (SELECT failures, sum(exp(greatest(log_chance, -700))) OVER (ORDER BY failures) AS at_most
          FROM terms) AS sums
    WHERE at_most >= 0.9999);

-- Each generator, with the verifier left to the planner, forced, and off.
CREATE VIEW plans AS
SELECT candidates, verifier,
       jsonb_build_object('candidates', candidates, 'verifier', verifier) AS settings
FROM unnest('{auto, scan, bands, prefix}'::text[]) AS candidates,
     unnest('{auto, bayes, none}'::text[]) AS verifier;

-- How the plans' exact joins differ from the right answer.  One row means that they all agree.
CREATE FUNCTION exact_joins(truth similar_pair[], query text, threshold float8,
                            other_query text DEFAULT NULL, metric text DEFAULT NULL)
RETURNS TABLE (plans bigint, pairs int, missed bigint, extra bigint)
LANGUAGE sql
BEGIN ATOMIC
    SELECT count(*), pairs, missed, extra
    FROM plans, compare(joined(settings, query, threshold, other_query, 1, metric), truth)
    GROUP BY pairs, missed, extra;
END;

-- The same at the default recall.  Pairs that share rows share their luck, so no binomial bound
-- holds here: this catches lost tiles and buckets, and pairs_recall measures the promise.
CREATE FUNCTION default_joins(truth similar_pair[], query text, threshold float8,
                              other_query text DEFAULT NULL, metric text DEFAULT NULL)
RETURNS TABLE (plans bigint, pairs int, nearly_all boolean, extra bigint)
LANGUAGE sql
BEGIN ATOMIC
    SELECT count(*), pairs, missed <= 2 + 0.02 * pairs, extra
    FROM plans, compare(joined(settings, query, threshold, other_query, metric => metric), truth)
    GROUP BY 2, 3, 4;
END;
