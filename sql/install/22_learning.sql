-- A minhash as the input of a linear learner.

CREATE FUNCTION minhash_features(sketch minhash) RETURNS integer[]
    AS 'MODULE_PATHNAME', 'bayeslsh_minhash_features'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION minhash_features(minhash)
    IS 'columns that are set in the one-hot expansion of a sketch';

CREATE FUNCTION to_libsvm(label float8, sketch minhash) RETURNS text
    AS 'MODULE_PATHNAME', 'bayeslsh_to_libsvm'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 200;
COMMENT ON FUNCTION to_libsvm(float8, minhash)
    IS 'labelled one-hot expansion of a sketch, as a line in LIBSVM''s format';
