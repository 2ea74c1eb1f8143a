-- What holds for any values, tried on sets and vectors of awkward lengths.
SET jit = off;
CREATE TEMP TABLE samples AS
SELECT length, to_featureset(positions) AS plain, to_featureset(positions, numbers) AS weighted,
       numbers AS vector, array_fill(0::float8, ARRAY[130 - length]) || numbers AS padded
FROM unnest(ARRAY[1, 2, 7, 8, 9, 15, 17, 31, 33, 64, 65, 129]) length,
     LATERAL (SELECT array_agg(hashint4(n) % 200), array_agg(abs(hashint4(n * length)) / 7e8::float8)
              FROM generate_series(1, length) n) arrays (positions, numbers);
CREATE TEMP TABLE sample_models AS
SELECT kernel, method, train_kernel('SELECT padded FROM samples', kernel, method => method, landmarks => 9) AS model
FROM unnest(ARRAY['rbf', 'chi2', 'additive_chi2', 'intersection']) kernel, unnest(ARRAY['anylsh', 'klsh']) method;

-- Every scheme of stored sketch.
CREATE TEMP VIEW sample_minhashes AS
SELECT length, scheme || bits AS kind, to_minhash(plain, 77, bits, -3, scheme) AS sketch
FROM samples, unnest(ARRAY['independent', 'one_permutation', 'rotation']) scheme, unnest(ARRAY[1, 2, 4, 8, 16, 32]) bits
UNION ALL
SELECT length, 'weighted' || bits, to_minhash(weighted, 77, bits) FROM samples, unnest(ARRAY[1, 8, 32]) bits;
CREATE TEMP VIEW sample_simhashes AS
SELECT length, kind, sketch
FROM samples, LATERAL (VALUES ('plain', to_simhash(plain, 301)), ('weighted', to_simhash(weighted, 301)),
                              ('srp' || length, to_simhash(vector, 301, 0, 'srp')),
                              ('superbit' || length, to_simhash(vector::real[], 301)),
                              ('superbit', to_simhash(padded, 1301))) sketches (kind, sketch)
UNION ALL
SELECT length, kernel || method, to_simhash(padded, model, 301) FROM samples, sample_models;

-- Each set of vector instructions that this processor has gives the bytes that plain C gives.
CREATE FUNCTION pg_temp.sketches_under(simd text) RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
    PERFORM set_config('bayeslsh.simd', simd, true);
    RETURN QUERY SELECT s::text FROM sample_minhashes s UNION ALL SELECT s::text FROM sample_simhashes s;
EXCEPTION WHEN invalid_parameter_value OR feature_not_supported THEN
    RETURN;
END $$;
SELECT count(DISTINCT sketch) AS sketches, count(DISTINCT simd) >= 2 AS several_paths,
       count(*) = count(DISTINCT sketch) * count(DISTINCT simd) AS all_alike
FROM pg_settings, unnest(enumvals) simd, pg_temp.sketches_under(simd) sketch
WHERE name = 'bayeslsh.simd';

-- The text form reads back as the same value.
SELECT (SELECT bool_and(plain::text::featureset = plain AND weighted::text::featureset = weighted) FROM samples) AS sets,
       (SELECT bool_and(sketch::text::minhash = sketch) FROM sample_minhashes) AS minhashes,
       (SELECT bool_and(sketch::text::simhash = sketch) FROM sample_simhashes) AS simhashes,
       (SELECT bool_and(model::text::kernelmodel = model) FROM sample_models) AS models;

-- Every measure but containment is symmetric, to the last bit.
SELECT bool_and(jaccard_similarity(x, y) = jaccard_similarity(y, x)) AS jaccard,
       bool_and(cosine_similarity(x, y) = cosine_similarity(y, x)) AS cosine,
       bool_and(inner_product(x, y) = inner_product(y, x)) AS inner_product
FROM samples a, samples b, unnest(ARRAY[a.plain, a.weighted]) x, unnest(ARRAY[b.plain, b.weighted]) y;
SELECT bool_and(cosine_similarity(a.padded, b.padded) = cosine_similarity(b.padded, a.padded)) AS cosine,
       bool_and(inner_product(a.padded, b.padded) = inner_product(b.padded, a.padded)) AS inner_product,
       bool_and(kernel_similarity(a.padded, b.padded, model) = kernel_similarity(b.padded, a.padded, model)) AS kernels
FROM sample_models, samples a, samples b;
WITH sketches AS (TABLE sample_minhashes)
SELECT bool_and(jaccard_similarity(a.sketch, b.sketch) = jaccard_similarity(b.sketch, a.sketch)) AS minhashes
FROM sketches a JOIN sketches b USING (kind);
WITH sketches AS (TABLE sample_simhashes)
SELECT bool_and(inner_product(a.sketch, b.sketch) = inner_product(b.sketch, a.sketch)) AS simhashes
FROM sketches a JOIN sketches b USING (kind);
