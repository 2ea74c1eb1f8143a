-- How sure two sketches are of the similarity of their values.

CREATE FUNCTION similarity_interval(a minhash, b minhash, confidence float8 DEFAULT 0.95,
                                    OUT estimate float8, OUT low float8, OUT high float8)
    RETURNS record
    AS 'MODULE_PATHNAME', 'bayeslsh_minhash_interval'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION similarity_interval(minhash, minhash, float8)
    IS 'estimated similarity, with a credible interval';

CREATE FUNCTION similarity_probability(a minhash, b minhash, threshold float8) RETURNS float8
    AS 'MODULE_PATHNAME', 'bayeslsh_minhash_probability'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION similarity_probability(minhash, minhash, float8)
    IS 'posterior chance that the similarity reaches the threshold';

CREATE FUNCTION similarity_interval(a simhash, b simhash, confidence float8 DEFAULT 0.95,
                                    OUT estimate float8, OUT low float8, OUT high float8)
    RETURNS record
    AS 'MODULE_PATHNAME', 'bayeslsh_simhash_interval'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION similarity_interval(simhash, simhash, float8)
    IS 'estimated cosine, with a credible interval';

CREATE FUNCTION similarity_probability(a simhash, b simhash, threshold float8) RETURNS float8
    AS 'MODULE_PATHNAME', 'bayeslsh_simhash_probability'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION similarity_probability(simhash, simhash, float8)
    IS 'posterior chance that the cosine reaches the threshold';
