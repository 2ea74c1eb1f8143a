-- The resemblance of several sets.

CREATE FUNCTION resemblance(VARIADIC sets featureset[]) RETURNS float8
    AS 'MODULE_PATHNAME', 'bayeslsh_featureset_resemblance'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 30;
COMMENT ON FUNCTION resemblance(featureset[])
    IS 'the features in all of the sets, divided by those in any';

CREATE FUNCTION resemblance(VARIADIC sketches minhash[]) RETURNS float8
    AS 'MODULE_PATHNAME', 'bayeslsh_minhash_resemblance'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 50;
COMMENT ON FUNCTION resemblance(minhash[]) IS 'resemblance of the sketched sets, estimated';

CREATE FUNCTION resemblance_dist(one featureset, others featureset[]) RETURNS float8
    AS 'MODULE_PATHNAME', 'bayeslsh_resemblance_dist'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10 SUPPORT measure_support;
COMMENT ON FUNCTION resemblance_dist(featureset, featureset[]) IS 'implementation of <%> operator';

CREATE FUNCTION resemblance_commutator_dist(others featureset[], one featureset) RETURNS float8
    AS 'MODULE_PATHNAME', 'bayeslsh_resemblance_commutator_dist'
    LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10 SUPPORT measure_support;
COMMENT ON FUNCTION resemblance_commutator_dist(featureset[], featureset)
    IS 'implementation of <%> operator';

CREATE OPERATOR <%> (
    LEFTARG = featureset, RIGHTARG = featureset[], FUNCTION = resemblance_dist, COMMUTATOR = <%>
);
COMMENT ON OPERATOR <%> (featureset, featureset[]) IS '1 minus the resemblance of all the sets';

CREATE OPERATOR <%> (
    LEFTARG = featureset[], RIGHTARG = featureset, FUNCTION = resemblance_commutator_dist,
    COMMUTATOR = <%>
);
COMMENT ON OPERATOR <%> (featureset[], featureset) IS '1 minus the resemblance of all the sets';
