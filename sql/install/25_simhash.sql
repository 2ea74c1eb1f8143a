-- The simhash type, and the ways to make one.

CREATE TYPE simhash;

CREATE FUNCTION simhash_in(cstring) RETURNS simhash
    AS 'MODULE_PATHNAME', 'bayeslsh_simhash_in' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION simhash_in(cstring) IS 'I/O';

CREATE FUNCTION simhash_out(simhash) RETURNS cstring
    AS 'MODULE_PATHNAME', 'bayeslsh_simhash_out' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION simhash_out(simhash) IS 'I/O';

CREATE FUNCTION simhash_recv(internal) RETURNS simhash
    AS 'MODULE_PATHNAME', 'bayeslsh_simhash_recv' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION simhash_recv(internal) IS 'I/O';

CREATE FUNCTION simhash_send(simhash) RETURNS bytea
    AS 'MODULE_PATHNAME', 'bayeslsh_simhash_send' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION simhash_send(simhash) IS 'I/O';

CREATE TYPE simhash (
    INPUT = simhash_in,
    OUTPUT = simhash_out,
    RECEIVE = simhash_recv,
    SEND = simhash_send,
    INTERNALLENGTH = VARIABLE,
    ALIGNMENT = double,
    STORAGE = external
);
COMMENT ON TYPE simhash IS 'sketch of a vector or a set, for estimating cosine and inner product';

DO $$
DECLARE
    overload record;
BEGIN
    FOR overload IN
        SELECT * FROM (VALUES
            ('smallint[]', 'vector', 200),
            ('integer[]', 'vector', 200),
            ('bigint[]', 'vector', 200),
            ('numeric[]', 'vector', 1000),
            ('real[]', 'vector', 200),
            ('float8[]', 'vector', 200),
            ('tsvector', 'tsvector', 2000),
            ('featureset', 'featureset', 2000)
        ) AS overloads (type, kind, cost)
    LOOP
        EXECUTE pg_catalog.format($sql$
            CREATE FUNCTION to_simhash(value %1$s, bits integer DEFAULT 1024,
                                       seed integer DEFAULT 0, scheme text DEFAULT 'auto')
                RETURNS simhash
                AS 'MODULE_PATHNAME', 'bayeslsh_%2$s_to_simhash'
                LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST %3$s;
            COMMENT ON FUNCTION to_simhash(%1$s, integer, integer, text)
                IS 'sketch of the direction and length of a %2$s';
        $sql$, overload.type, overload.kind, overload.cost);
    END LOOP;
END
$$;
