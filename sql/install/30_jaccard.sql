-- Jaccard similarity: shared features divided by all features.

CREATE FUNCTION jaccard_similarity(a text, b text) RETURNS float8
    AS 'MODULE_PATHNAME', 'bayeslsh_text_jaccard' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION jaccard_similarity(text, text) IS 'Jaccard similarity of trigrams';

CREATE FUNCTION jaccard_similarity(a tsvector, b tsvector) RETURNS float8
    AS 'MODULE_PATHNAME', 'bayeslsh_tsvector_jaccard'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 25;
COMMENT ON FUNCTION jaccard_similarity(tsvector, tsvector) IS 'Jaccard similarity of lexemes';

CREATE FUNCTION jaccard_similarity(a anycompatiblearray, b anycompatiblearray) RETURNS float8
    AS 'MODULE_PATHNAME', 'bayeslsh_array_jaccard'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 25;
COMMENT ON FUNCTION jaccard_similarity(anycompatiblearray, anycompatiblearray)
    IS 'Jaccard similarity of elements';

CREATE FUNCTION jaccard_similarity(a featureset, b featureset) RETURNS float8
    AS 'MODULE_PATHNAME', 'bayeslsh_featureset_jaccard'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;
COMMENT ON FUNCTION jaccard_similarity(featureset, featureset) IS 'Jaccard similarity of features';

CREATE FUNCTION jaccard_similarity(a minhash, b minhash) RETURNS float8
    AS 'MODULE_PATHNAME', 'bayeslsh_minhash_jaccard'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 5;
COMMENT ON FUNCTION jaccard_similarity(minhash, minhash)
    IS 'estimated Jaccard similarity of the sketched sets';
