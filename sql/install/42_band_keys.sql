-- Keys that similar values share.  A type that casts implicitly to real[] needs that overload, and
-- beside it the other arrays of numbers need theirs, or they would be ambiguous.
DO $$
DECLARE
    type text;
BEGIN
    FOREACH type IN ARRAY ARRAY['text', 'tsvector', 'featureset', 'minhash', 'simhash', 'anyarray',
                                'smallint[]', 'integer[]', 'bigint[]', 'numeric[]', 'real[]', 'float8[]']
    LOOP
        EXECUTE pg_catalog.format($sql$
            CREATE FUNCTION band_keys(value %1$s, threshold float8, recall float8 DEFAULT 0.99,
                                      metric text DEFAULT NULL, seed integer DEFAULT 0)
                RETURNS bigint[]
                AS 'MODULE_PATHNAME', 'bayeslsh_band_keys'
                LANGUAGE C IMMUTABLE PARALLEL SAFE COST 200;
            COMMENT ON FUNCTION band_keys(%1$s, float8, float8, text, integer)
                IS 'keys of which two values that reach the threshold most likely share one';
        $sql$, type);
    END LOOP;
END
$$;
