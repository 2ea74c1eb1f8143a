--
-- similar_pairs(): values that a metric refuses
--
\set ECHO none
\i sql/include/measures.sql
\set ECHO all

-- Show an error with its SQLSTATE, and the line of its context that names the row.
CREATE FUNCTION refusal(metric text, query text, other_query text DEFAULT NULL, threshold float8 DEFAULT 0.5)
RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    detail text;
    hint text;
    context text;
BEGIN
    PERFORM joined('{}', query, threshold, other_query, metric => metric);
    RETURN NEXT 'accepted';
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT, context = PG_EXCEPTION_CONTEXT;
    RETURN QUERY SELECT line
                 FROM unnest(ARRAY[SQLSTATE || ': ' || SQLERRM, detail, hint,
                                   substring(context FROM '(?n)^.*row with key.*$')]) AS line
                 WHERE line <> '';
END $$;
\pset tuples_only on
\pset format unaligned

-- A vector is one-dimensional and finite, with no NULL.  The error names the row's key.
SELECT refusal('cosine', $$VALUES (1, '{1, 2}'::real[]), (42, '{1, NaN}')$$);
SELECT refusal('inner_product', $$VALUES (42, '{-Infinity, 2}'::float8[])$$);
SELECT refusal('cosine', $$VALUES (1, '{1, 2}'::numeric[]), (42, '{NaN, 2}')$$);
SELECT refusal('cosine', $$VALUES (1, '{1, 2}'::int[]), (42, '{1, NULL}')$$);
SELECT refusal(NULL, $$VALUES (1, '{1, 2, 3, 4}'::real[]), (42, '{{1, 2}, {3, 4}}')$$);
SELECT refusal(NULL, $$VALUES (42, array_fill(1::real, '{16385}'))$$);
SELECT refusal(NULL, $$VALUES (42, '{1e200, 1}'::float8[])$$);
SELECT refusal(NULL, $$VALUES (42, '{1e-200, 0}'::float8[])$$);

-- All vectors have the same dimensions: zero vectors too, in any blocking group and in either query.
SELECT refusal(NULL, $$VALUES (1, '{1, 2}'::real[]), (42, '{1, 2, 3}')$$);
SELECT refusal(NULL, $$VALUES (1, '{0, 0}'::real[], 'a'), (42, '{0, 0, 0}', 'b')$$);
SELECT refusal(NULL, $$VALUES (1, '{1, 2}'::real[])$$, $$VALUES (42, '{1}'::float8[])$$);

-- Only cosine and inner product allow negative weights.
SELECT refusal('jaccard', $$VALUES (1, '{1:2}'::featureset), (42, '{1:2, 2:-0.5}')$$);
SELECT refusal('containment', $$VALUES (1, '{1}'::featureset)$$, $$VALUES (42, '{1:-2}'::featureset)$$);
SELECT refusal('cosine', $$VALUES (1, '{1:2}'::featureset), (42, '{1:2, 2:-0.5}')$$);

-- A type may lack a measure.
SELECT refusal('jaccard', $$VALUES (1, '{1, 2}'::real[])$$);
SELECT refusal('containment', $$VALUES (1, '{1, 2}'::numeric[])$$);
SELECT refusal('tfidf', $$VALUES (1, '{1, 2}'::float8[])$$);
SELECT refusal('jaccard', $$VALUES (1, to_simhash('{1, 2}'::real[]))$$);
SELECT refusal('tfidf', $$VALUES (1, to_minhash('some text'))$$);
SELECT refusal('cosine', $$VALUES (42, to_minhash('{1:2}'::featureset))$$);

-- Vectors do not pair with sets, or with sketches.
SELECT refusal('cosine', $$VALUES (1, '{1, 2}'::real[])$$, $$VALUES (2, '{1:1, 2:2}'::featureset)$$);
SELECT refusal('cosine', $$VALUES (1, '{1, 2}'::real[])$$, $$VALUES (2, to_simhash('{1, 2}'::real[]))$$);
SELECT refusal('cosine', $$VALUES (1, to_minhash('text'))$$, $$VALUES (2, to_simhash('{1}'::featureset))$$);

-- Sketches must have been made alike.
SELECT refusal(NULL, $$VALUES (1, to_simhash('{1, 2}'::real[])), (42, to_simhash('{1, 2, 3}'::real[]))$$);
SELECT refusal(NULL, $$VALUES (1, to_simhash('{1, 2}'::real[])), (42, to_simhash('{1, 2}'::real[], seed => 1))$$);
SELECT refusal(NULL, $$VALUES (1, to_minhash('text')), (42, to_minhash('text', scheme => 'rotation'))$$);
SELECT refusal(NULL, $$VALUES (1, to_minhash('{1}'::featureset)), (42, to_minhash('{1:2}'::featureset))$$);

-- A threshold on the inner product may be any positive number.
SELECT refusal('inner_product', $$VALUES (1, '{1, 2}'::real[])$$, threshold => 1e300);
SELECT refusal('inner_product', $$VALUES (1, '{1, 2}'::real[])$$, threshold => 0);
SELECT refusal('inner_product', $$VALUES (1, '{1, 2}'::real[])$$, threshold => 'Infinity');
SELECT refusal('cosine', $$VALUES (1, '{1, 2}'::real[])$$, threshold => -0.5);
