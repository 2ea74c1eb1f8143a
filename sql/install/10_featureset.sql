-- The featureset type, and the ways to make one.

CREATE TYPE featureset;

CREATE FUNCTION featureset_in(cstring) RETURNS featureset
    AS 'MODULE_PATHNAME', 'bayeslsh_featureset_in' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION featureset_in(cstring) IS 'I/O';

CREATE FUNCTION featureset_out(featureset) RETURNS cstring
    AS 'MODULE_PATHNAME', 'bayeslsh_featureset_out' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION featureset_out(featureset) IS 'I/O';

CREATE FUNCTION featureset_recv(internal) RETURNS featureset
    AS 'MODULE_PATHNAME', 'bayeslsh_featureset_recv' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION featureset_recv(internal) IS 'I/O';

CREATE FUNCTION featureset_send(featureset) RETURNS bytea
    AS 'MODULE_PATHNAME', 'bayeslsh_featureset_send' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION featureset_send(featureset) IS 'I/O';

-- It is preferred, so that a plain literal is a set where a sketch would do too.
CREATE TYPE featureset (
    INPUT = featureset_in,
    OUTPUT = featureset_out,
    RECEIVE = featureset_recv,
    SEND = featureset_send,
    INTERNALLENGTH = VARIABLE,
    ALIGNMENT = double,
    STORAGE = extended,
    PREFERRED = true
);
COMMENT ON TYPE featureset IS 'set of 64-bit features, perhaps with weights';

CREATE FUNCTION to_featureset(value text, counts boolean DEFAULT false) RETURNS featureset
    AS 'MODULE_PATHNAME', 'bayeslsh_text_to_featureset'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION to_featureset(text, boolean) IS 'trigrams of a text';

CREATE FUNCTION to_featureset(value tsvector, counts boolean DEFAULT false) RETURNS featureset
    AS 'MODULE_PATHNAME', 'bayeslsh_tsvector_to_featureset'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 25;
COMMENT ON FUNCTION to_featureset(tsvector, boolean) IS 'lexemes of a tsvector';

CREATE FUNCTION to_featureset(value anyarray) RETURNS featureset
    AS 'MODULE_PATHNAME', 'bayeslsh_array_to_featureset'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 25;
COMMENT ON FUNCTION to_featureset(anyarray) IS 'elements of an array';

CREATE FUNCTION to_featureset(value anyarray, weights float8[]) RETURNS featureset
    AS 'MODULE_PATHNAME', 'bayeslsh_weights_to_featureset'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION to_featureset(anyarray, float8[]) IS 'elements of an array, with their weights';

CREATE FUNCTION word_shingles(value text, size integer, counts boolean DEFAULT false)
    RETURNS featureset
    AS 'MODULE_PATHNAME', 'bayeslsh_word_shingles'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION word_shingles(text, integer, boolean) IS 'runs of this many words';

CREATE FUNCTION char_shingles(value text, size integer, counts boolean DEFAULT false)
    RETURNS featureset
    AS 'MODULE_PATHNAME', 'bayeslsh_char_shingles'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION char_shingles(text, integer, boolean) IS 'runs of this many characters';

CREATE FUNCTION in_field(value featureset, field text, weight float8 DEFAULT 1) RETURNS featureset
    AS 'MODULE_PATHNAME', 'bayeslsh_in_field' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 25;
COMMENT ON FUNCTION in_field(featureset, text, float8)
    IS 'the same set, kept apart from those of other fields';

CREATE FUNCTION with_weights(value featureset, weight float8 DEFAULT 1) RETURNS featureset
    AS 'MODULE_PATHNAME', 'bayeslsh_with_weights' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION with_weights(featureset, float8)
    IS 'the same set with its weights, or else 1, multiplied by this';

CREATE FUNCTION featureset_union(featureset, featureset) RETURNS featureset
    AS 'MODULE_PATHNAME', 'bayeslsh_featureset_union'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 25;
COMMENT ON FUNCTION featureset_union(featureset, featureset) IS 'implementation of || operator';

CREATE OPERATOR || (
    LEFTARG = featureset, RIGHTARG = featureset, FUNCTION = featureset_union, COMMUTATOR = ||
);
COMMENT ON OPERATOR || (featureset, featureset) IS 'union; weights add';

CREATE FUNCTION feature_count(value featureset) RETURNS bigint
    AS 'MODULE_PATHNAME', 'bayeslsh_featureset_count' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION feature_count(featureset) IS 'number of features';

CREATE FUNCTION total_weight(value featureset) RETURNS float8
    AS 'MODULE_PATHNAME', 'bayeslsh_featureset_weight'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 5;
COMMENT ON FUNCTION total_weight(featureset) IS 'sum of the weights, which in a plain set are 1';
