-- The four measures, as functions, tests and distances, for each type that has them.

CREATE FUNCTION measure_support(internal) RETURNS internal
    AS 'MODULE_PATHNAME', 'bayeslsh_measure_support' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION measure_support(internal) IS 'planner support for similarity measures';

CREATE FUNCTION measure_sel(internal, oid, internal, integer) RETURNS float8
    AS 'MODULE_PATHNAME', 'bayeslsh_measure_sel' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION measure_sel(internal, oid, internal, integer)
    IS 'restriction selectivity of similarity tests';

CREATE FUNCTION measure_joinsel(internal, oid, internal, smallint, internal) RETURNS float8
    AS 'MODULE_PATHNAME', 'bayeslsh_measure_joinsel' LANGUAGE C STABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION measure_joinsel(internal, oid, internal, smallint, internal)
    IS 'join selectivity of similarity tests';

-- A measure's overlap is a sum of either minima or products, and a type has one kind or both.
--
-- Vectors need an overload for each type of number, since a polymorphic one would be ambiguous
-- beside real[].  No operator's function is named *_distance: a call to pgvector's function of that
-- name, with plain literals, would become ambiguous or be taken for ours.
DO $$
DECLARE
    overload record;
    arguments text;
BEGIN
    FOR overload IN
        WITH types (type, sums, cost, subject) AS (VALUES
            ('text', '{minima}'::text[], 50, 'trigrams'),
            ('anycompatiblearray', '{minima}', 25, 'elements'),
            ('tsvector', '{minima,products}', 25, 'lexemes'),
            ('featureset', '{minima,products}', 10, 'features'),
            ('minhash', '{minima,products}', 5, 'the sketched sets, estimated'),
            ('simhash', '{products}', 5, 'the sketched values, estimated'),
            ('smallint[]', '{products}', 10, 'vectors'),
            ('integer[]', '{products}', 5, 'vectors'),
            ('bigint[]', '{products}', 5, 'vectors'),
            ('numeric[]', '{products}', 200, 'vectors'),
            ('real[]', '{products}', 5, 'vectors'),
            ('float8[]', '{products}', 5, 'vectors')
        ), measures (measure, sum, title) AS (VALUES
            ('jaccard', 'minima', 'Jaccard similarity'),
            ('containment', 'minima', 'containment'),
            ('cosine', 'products', 'cosine'),
            ('inner', 'products', 'inner product')
        ), functions (measure, name, form, first, second, operator, commutator) AS (VALUES
            ('jaccard', 'jaccard_similarity', 'similarity', 'a', 'b', NULL, NULL),
            ('jaccard', 'jaccard_at_least', 'at least', 'a', 'b', NULL, NULL),
            ('jaccard', 'jaccard_op', 'setting', 'a', 'b', '~=', '~='),
            ('jaccard', 'jaccard_dist', 'distance', 'a', 'b', '<%>', '<%>'),
            ('containment', 'jaccard_containment', 'similarity', 'part', 'whole', NULL, NULL),
            ('containment', 'containment_at_least', 'at least', 'part', 'whole', NULL, NULL),
            ('containment', 'containment_op', 'setting', 'part', 'whole', '<@~', '@>~'),
            ('containment', 'containment_commutator_op', 'setting', 'whole', 'part', '@>~', '<@~'),
            ('containment', 'containment_dist', 'distance', 'part', 'whole', '<@~>', '<~@>'),
            ('containment', 'containment_commutator_dist', 'distance', 'whole', 'part', '<~@>', '<@~>'),
            ('cosine', 'cosine_similarity', 'similarity', 'a', 'b', NULL, NULL),
            ('cosine', 'cosine_at_least', 'at least', 'a', 'b', NULL, NULL),
            ('cosine', 'cosine_dist', 'distance', 'a', 'b', '<=>', '<=>'),
            ('inner', 'inner_product', 'similarity', 'a', 'b', NULL, NULL),
            ('inner', 'inner_product_at_least', 'at least', 'a', 'b', NULL, NULL),
            ('inner', 'inner_product_dist', 'negative', 'a', 'b', '<#>', '<#>')
        ), forms (form, third, result, volatility, meaning) AS (VALUES
            ('similarity', '', 'float8', 'IMMUTABLE', '%s of %s'),
            ('at least', ', threshold float8', 'boolean', 'IMMUTABLE', '%s of %s: is it at least the threshold?'),
            ('setting', '', 'boolean', 'STABLE', '%s of %s: is it at least bayeslsh.%s_threshold?'),
            ('distance', '', 'float8', 'IMMUTABLE', '1 minus the %s of %s'),
            ('negative', '', 'float8', 'IMMUTABLE', 'minus the %s of %s')
        )
        SELECT *, pg_catalog.format(meaning, title, subject, measure) AS comment
        FROM functions JOIN forms USING (form) JOIN measures USING (measure)
             JOIN types ON sum = ANY (sums)
        ORDER BY type, name
    LOOP
        arguments := pg_catalog.format('%2$s %1$s, %3$s %1$s%4$s',
                                       overload.type, overload.first, overload.second, overload.third);
        EXECUTE pg_catalog.format($sql$
            CREATE FUNCTION %1$s(%2$s) RETURNS %3$s
                AS 'MODULE_PATHNAME', 'bayeslsh_%1$s'
                LANGUAGE C %4$s STRICT PARALLEL SAFE COST %5$s SUPPORT measure_support;
            COMMENT ON FUNCTION %1$s(%2$s) IS %6$L;
        $sql$, overload.name, arguments, overload.result, overload.volatility, overload.cost,
            coalesce('implementation of ' || overload.operator || ' operator', overload.comment));

        CONTINUE WHEN overload.operator IS NULL;
        EXECUTE pg_catalog.format($sql$
            CREATE OPERATOR %1$s (
                LEFTARG = %2$s, RIGHTARG = %2$s, FUNCTION = %3$s, COMMUTATOR = %4$s %5$s
            );
            COMMENT ON OPERATOR %1$s (%2$s, %2$s) IS %6$L;
        $sql$, overload.operator, overload.type, overload.name, overload.commutator,
            CASE overload.form WHEN 'setting' THEN ', RESTRICT = measure_sel, JOIN = measure_joinsel' END,
            overload.comment);
    END LOOP;
END
$$;
