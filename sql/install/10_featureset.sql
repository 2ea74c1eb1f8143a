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

CREATE TYPE featureset (
    INPUT = featureset_in,
    OUTPUT = featureset_out,
    RECEIVE = featureset_recv,
    SEND = featureset_send,
    INTERNALLENGTH = VARIABLE,
    ALIGNMENT = double,
    STORAGE = extended
);
COMMENT ON TYPE featureset IS 'set of 64-bit features';

CREATE FUNCTION to_featureset(value text) RETURNS featureset
    AS 'MODULE_PATHNAME', 'bayeslsh_text_to_featureset'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION to_featureset(text) IS 'trigrams of a text';

CREATE FUNCTION to_featureset(value tsvector) RETURNS featureset
    AS 'MODULE_PATHNAME', 'bayeslsh_tsvector_to_featureset'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 25;
COMMENT ON FUNCTION to_featureset(tsvector) IS 'lexemes of a tsvector';

CREATE FUNCTION to_featureset(value anyarray) RETURNS featureset
    AS 'MODULE_PATHNAME', 'bayeslsh_array_to_featureset'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 25;
COMMENT ON FUNCTION to_featureset(anyarray) IS 'elements of an array';

CREATE FUNCTION word_shingles(value text, size integer) RETURNS featureset
    AS 'MODULE_PATHNAME', 'bayeslsh_word_shingles'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION word_shingles(text, integer) IS 'runs of this many words';

CREATE FUNCTION char_shingles(value text, size integer) RETURNS featureset
    AS 'MODULE_PATHNAME', 'bayeslsh_char_shingles'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION char_shingles(text, integer) IS 'runs of this many characters';

CREATE FUNCTION feature_count(featureset) RETURNS bigint
    AS 'MODULE_PATHNAME', 'bayeslsh_featureset_count' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION feature_count(featureset) IS 'number of features';
