-- The minhash type, and the ways to make one.

CREATE TYPE minhash;

CREATE FUNCTION minhash_in(cstring) RETURNS minhash
    AS 'MODULE_PATHNAME', 'bayeslsh_minhash_in' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION minhash_in(cstring) IS 'I/O';

CREATE FUNCTION minhash_out(minhash) RETURNS cstring
    AS 'MODULE_PATHNAME', 'bayeslsh_minhash_out' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION minhash_out(minhash) IS 'I/O';

CREATE FUNCTION minhash_recv(internal) RETURNS minhash
    AS 'MODULE_PATHNAME', 'bayeslsh_minhash_recv' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION minhash_recv(internal) IS 'I/O';

CREATE FUNCTION minhash_send(minhash) RETURNS bytea
    AS 'MODULE_PATHNAME', 'bayeslsh_minhash_send' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION minhash_send(minhash) IS 'I/O';

CREATE TYPE minhash (
    INPUT = minhash_in,
    OUTPUT = minhash_out,
    RECEIVE = minhash_recv,
    SEND = minhash_send,
    INTERNALLENGTH = VARIABLE,
    ALIGNMENT = double,
    STORAGE = external
);
COMMENT ON TYPE minhash IS 'sketch of a set, for estimating Jaccard similarity';

CREATE FUNCTION to_minhash(value text, hashes integer DEFAULT 256, bits integer DEFAULT 8,
                           seed integer DEFAULT 0, scheme text DEFAULT 'independent')
    RETURNS minhash
    AS 'MODULE_PATHNAME', 'bayeslsh_text_to_minhash'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 200;
COMMENT ON FUNCTION to_minhash(text, integer, integer, integer, text)
    IS 'sketch of the trigrams of a text';

CREATE FUNCTION to_minhash(value tsvector, hashes integer DEFAULT 256, bits integer DEFAULT 8,
                           seed integer DEFAULT 0, scheme text DEFAULT 'independent')
    RETURNS minhash
    AS 'MODULE_PATHNAME', 'bayeslsh_tsvector_to_minhash'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 200;
COMMENT ON FUNCTION to_minhash(tsvector, integer, integer, integer, text)
    IS 'sketch of the lexemes of a tsvector';

CREATE FUNCTION to_minhash(value anyarray, hashes integer DEFAULT 256, bits integer DEFAULT 8,
                           seed integer DEFAULT 0, scheme text DEFAULT 'independent')
    RETURNS minhash
    AS 'MODULE_PATHNAME', 'bayeslsh_array_to_minhash'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 200;
COMMENT ON FUNCTION to_minhash(anyarray, integer, integer, integer, text)
    IS 'sketch of the elements of an array';

CREATE FUNCTION to_minhash(value featureset, hashes integer DEFAULT 256, bits integer DEFAULT 8,
                           seed integer DEFAULT 0, scheme text DEFAULT 'independent')
    RETURNS minhash
    AS 'MODULE_PATHNAME', 'bayeslsh_featureset_to_minhash'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 200;
COMMENT ON FUNCTION to_minhash(featureset, integer, integer, integer, text)
    IS 'sketch of a set of features';

CREATE FUNCTION feature_count(value minhash) RETURNS bigint
    AS 'MODULE_PATHNAME', 'bayeslsh_minhash_count' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION feature_count(minhash) IS 'number of features in the sketched set';

CREATE FUNCTION total_weight(value minhash) RETURNS float8
    AS 'MODULE_PATHNAME', 'bayeslsh_minhash_weight' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION total_weight(minhash) IS 'sum of the weights in the sketched set';

CREATE FUNCTION minhash_union_step(minhash, minhash) RETURNS minhash
    AS 'MODULE_PATHNAME', 'bayeslsh_minhash_union_step'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION minhash_union_step(minhash, minhash)
    IS 'aggregate transition and combine function';

CREATE FUNCTION minhash_union_final(minhash) RETURNS minhash
    AS 'MODULE_PATHNAME', 'bayeslsh_minhash_union_final'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 200;
COMMENT ON FUNCTION minhash_union_final(minhash) IS 'aggregate final function';

CREATE AGGREGATE minhash_union(minhash) (
    STYPE = minhash,
    SSPACE = 1048,
    SFUNC = minhash_union_step,
    COMBINEFUNC = minhash_union_step,
    FINALFUNC = minhash_union_final,
    PARALLEL = SAFE
);
COMMENT ON AGGREGATE minhash_union(minhash) IS 'sketch of the union of the sketched sets';
