-- What the chapters on joins under every measure share, beyond joins.sql.
\i sql/include/joins.sql

-- The SQL function of each metric that has one.
CREATE FUNCTION measure_of(metric text) RETURNS text
IMMUTABLE LANGUAGE sql
RETURN CASE metric WHEN 'jaccard' THEN 'jaccard_similarity'
                   WHEN 'containment' THEN 'jaccard_containment'
                   WHEN 'cosine' THEN 'cosine_similarity'
                   WHEN 'inner_product' THEN 'inner_product' END;

-- A random number between 0 and 1, and one between -1 and 1.
CREATE FUNCTION fraction(stream bigint, place bigint) RETURNS float8
IMMUTABLE LANGUAGE sql
RETURN (pick(stream, place, 1000000) + 0.5::float8) / 1000000;

CREATE FUNCTION noise(stream bigint, place bigint) RETURNS float8
IMMUTABLE LANGUAGE sql
RETURN 2 * fraction(stream, place) - 1;

-- A random norm from 0.01 to 100, as likely to be below 1 as above.
CREATE FUNCTION random_norm(stream bigint) RETURNS float8
IMMUTABLE LANGUAGE sql
RETURN 100 ^ noise(stream, -1);

-- Give a set's elements weights from 0.2 to 3 or so, which differ a little from row to row.
CREATE FUNCTION weighted(elements int[], id int, signed boolean DEFAULT false) RETURNS featureset
IMMUTABLE LANGUAGE sql
RETURN (SELECT to_featureset(array_agg(element), array_agg(
                   (0.2 + 2 * fraction(1, element)) * (1 + 0.4 * fraction(id, element))
                   * CASE WHEN signed AND pick(id % 3, element, 4) = 0 THEN -1 ELSE 1 END))
        FROM (SELECT DISTINCT unnest(elements)) AS distinct_elements (element));

-- Vectors in families of about eight.  Each is a blurred copy of its family's original or of the
-- opposite of that, scaled by 0.01 to 100.
CREATE FUNCTION random_vectors(seed int, count int, dimensions int)
RETURNS TABLE (id int, value float8[])
IMMUTABLE LANGUAGE sql
BEGIN ATOMIC
    SELECT id, ARRAY(SELECT factor * (noise(family, place) + fraction(own, 0) * noise(own, place))
                     FROM generate_series(1, dimensions) AS place)
    FROM generate_series(1, count) AS id,
         LATERAL (SELECT seed * 2000000 + pick(seed, id, 1 + count / 8),
                         seed * 2000000 + 1000000 + id) AS streams (family, own),
         LATERAL (SELECT random_norm(own) * sign(fraction(own, -2) - 0.2) / sqrt(dimensions / 3.0))
             AS scale (factor);
END;

-- Two vectors with this cosine and these norms.  The first points in a random direction, which
-- leans towards (1, 1, ...) by so much.
CREATE FUNCTION vector_pair(stream bigint, dimensions int, lean float8, cosine float8,
                            norm1 float8, norm2 float8)
RETURNS TABLE (side int, value float8[])
IMMUTABLE LANGUAGE sql
BEGIN ATOMIC
    WITH drawn AS (SELECT place, lean + noise(stream, 2 * place) AS x, noise(stream, 2 * place + 1) AS y
                   FROM generate_series(1, dimensions) AS place),
         square AS (SELECT place, x, y - x * sum(x * y) OVER () / sum(x * x) OVER () AS y FROM drawn),
         unit AS (SELECT place, x / sqrt(sum(x * x) OVER ()) AS x, y / sqrt(sum(y * y) OVER ()) AS y
                  FROM square)
    SELECT side, array_agg(along * x + across * y ORDER BY place)
    FROM unit, (VALUES (0, norm1, 0), (1, norm2 * cosine, norm2 * sqrt(1 - cosine ^ 2)))
             AS sides (side, along, across)
    GROUP BY side;
END;

-- In the three functions below, as in planted_pairs(), rows 2n and 2n + 1 are a pair.

-- Pairs of vectors with this cosine.
CREATE FUNCTION planted_cosines(pairs int, dimensions int, cosine float8, lean float8 DEFAULT 0)
RETURNS TABLE (id int, value float8[])
IMMUTABLE LANGUAGE sql
BEGIN ATOMIC
    SELECT 2 * pair + side, value
    FROM generate_series(0, pairs - 1) AS pair,
         vector_pair(pair, dimensions, lean, cosine, random_norm(pair), random_norm(pair + pairs));
END;

-- Pairs of vectors whose inner product is 0.5, with cosines from 0.5 to 1.  The first one's norm is
-- random_norm() to this power.
CREATE FUNCTION planted_products(pairs int, dimensions int, spread float8)
RETURNS TABLE (id int, value float8[])
IMMUTABLE LANGUAGE sql
BEGIN ATOMIC
    SELECT 2 * pair + side, value
    FROM generate_series(0, pairs - 1) AS pair,
         LATERAL (SELECT 0.5 + fraction(pair, 0) / 2, random_norm(pair) ^ spread) AS drawn (cosine, norm),
         vector_pair(pair, dimensions, 0, cosine, norm, 0.5 / cosine / norm);
END;

-- Pairs of sets with these two lists of weights, on features that no other pair has.
CREATE FUNCTION planted_weights(pairs int, weights1 float8[], weights2 float8[])
RETURNS TABLE (id int, value featureset)
IMMUTABLE LANGUAGE sql
BEGIN ATOMIC
    SELECT 2 * pair + side, to_featureset(
               ARRAY(SELECT 100 * pair + generate_series(1, cardinality(weights))), weights)
    FROM generate_series(0, pairs - 1) AS pair,
         (VALUES (0, weights1), (1, weights2)) AS sides (side, weights);
END;

-- The least similarity of a query's planted pairs, from which the others differ only by rounding.
CREATE FUNCTION planted_similarity(query text, metric text) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
    least_one float8;
    spread float8;
BEGIN
    EXECUTE format(
        'WITH planted (id, value) AS (%s)
         SELECT min(score), max(score) - min(score)
         FROM planted a JOIN planted b ON b.id = a.id + 1 AND a.id %% 2 = 0, %I(a.value, b.value) AS score',
        query, measure_of(metric))
    INTO least_one, spread;
    IF spread > 1e-6 THEN
        RAISE 'the similarities of the planted pairs differ by %', spread;
    END IF;
    RETURN least_one;
END $$;

-- The planted pairs in an answer.
CREATE FUNCTION planted_in(answer similar_pair[]) RETURNS SETOF similar_pair
IMMUTABLE LANGUAGE sql
BEGIN ATOMIC
    SELECT * FROM unnest(answer) WHERE id1 % 2 = 0 AND id2 = id1 + 1;
END;
