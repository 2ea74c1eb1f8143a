-- Equality, order and hashing, which are the same for each of the four types.

DO $$
DECLARE
    type text;
    comparison record;
BEGIN
    FOREACH type IN ARRAY ARRAY['featureset', 'minhash', 'simhash', 'kernelmodel'] LOOP
        FOR comparison IN
            SELECT * FROM (VALUES
                ('eq', '=', '=', '<>', 'eq', ', HASHES, MERGES', 'equal'),
                ('ne', '<>', '<>', '=', 'neq', '', 'not equal'),
                ('lt', '<', '>', '>=', 'scalarlt', '', 'less than'),
                ('le', '<=', '>=', '>', 'scalarle', '', 'less than or equal'),
                ('gt', '>', '<', '<=', 'scalargt', '', 'greater than'),
                ('ge', '>=', '<=', '<', 'scalarge', '', 'greater than or equal')
            ) AS comparisons (name, operator, commutator, negator, estimator, joins, comment)
        LOOP
            EXECUTE pg_catalog.format($sql$
                CREATE FUNCTION %1$s_%2$s(%1$s, %1$s) RETURNS boolean
                    AS 'MODULE_PATHNAME', 'bayeslsh_%1$s_%2$s'
                    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
                COMMENT ON FUNCTION %1$s_%2$s(%1$s, %1$s) IS 'implementation of %3$s operator';

                CREATE OPERATOR %3$s (
                    LEFTARG = %1$s, RIGHTARG = %1$s, FUNCTION = %1$s_%2$s,
                    COMMUTATOR = %4$s, NEGATOR = %5$s, RESTRICT = %6$ssel, JOIN = %6$sjoinsel %7$s
                );
                COMMENT ON OPERATOR %3$s (%1$s, %1$s) IS %8$L;
            $sql$, type, comparison.name, comparison.operator, comparison.commutator,
                comparison.negator, comparison.estimator, comparison.joins, comparison.comment);
        END LOOP;

        EXECUTE pg_catalog.format($sql$
            CREATE FUNCTION %1$s_cmp(%1$s, %1$s) RETURNS integer
                AS 'MODULE_PATHNAME', 'bayeslsh_%1$s_cmp' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
            COMMENT ON FUNCTION %1$s_cmp(%1$s, %1$s) IS 'less-equal-greater';

            CREATE OPERATOR CLASS %1$s_ops DEFAULT FOR TYPE %1$s USING btree AS
                OPERATOR 1 <,
                OPERATOR 2 <=,
                OPERATOR 3 =,
                OPERATOR 4 >=,
                OPERATOR 5 >,
                FUNCTION 1 %1$s_cmp(%1$s, %1$s),
                FUNCTION 4 btequalimage(oid);
            COMMENT ON OPERATOR CLASS %1$s_ops USING btree IS 'order of %1$s values';
            COMMENT ON OPERATOR FAMILY %1$s_ops USING btree IS 'order of %1$s values';

            CREATE FUNCTION %1$s_hash(%1$s) RETURNS integer
                AS 'MODULE_PATHNAME', 'bayeslsh_hash' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
            COMMENT ON FUNCTION %1$s_hash(%1$s) IS 'hash';

            CREATE FUNCTION %1$s_hash_extended(%1$s, bigint) RETURNS bigint
                AS 'MODULE_PATHNAME', 'bayeslsh_hash_extended'
                LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
            COMMENT ON FUNCTION %1$s_hash_extended(%1$s, bigint) IS 'hash with a seed';

            CREATE OPERATOR CLASS %1$s_ops DEFAULT FOR TYPE %1$s USING hash AS
                OPERATOR 1 =,
                FUNCTION 1 %1$s_hash(%1$s),
                FUNCTION 2 %1$s_hash_extended(%1$s, bigint);
            COMMENT ON OPERATOR CLASS %1$s_ops USING hash IS 'equality of %1$s values';
            COMMENT ON OPERATOR FAMILY %1$s_ops USING hash IS 'equality of %1$s values';
        $sql$, type);
    END LOOP;
END
$$;
