-- Equality, order and hashing of featureset values.

CREATE FUNCTION featureset_eq(featureset, featureset) RETURNS boolean
    AS 'MODULE_PATHNAME', 'bayeslsh_featureset_eq' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION featureset_eq(featureset, featureset) IS 'implementation of = operator';

CREATE FUNCTION featureset_ne(featureset, featureset) RETURNS boolean
    AS 'MODULE_PATHNAME', 'bayeslsh_featureset_ne' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION featureset_ne(featureset, featureset) IS 'implementation of <> operator';

CREATE FUNCTION featureset_lt(featureset, featureset) RETURNS boolean
    AS 'MODULE_PATHNAME', 'bayeslsh_featureset_lt' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION featureset_lt(featureset, featureset) IS 'implementation of < operator';

CREATE FUNCTION featureset_le(featureset, featureset) RETURNS boolean
    AS 'MODULE_PATHNAME', 'bayeslsh_featureset_le' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION featureset_le(featureset, featureset) IS 'implementation of <= operator';

CREATE FUNCTION featureset_gt(featureset, featureset) RETURNS boolean
    AS 'MODULE_PATHNAME', 'bayeslsh_featureset_gt' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION featureset_gt(featureset, featureset) IS 'implementation of > operator';

CREATE FUNCTION featureset_ge(featureset, featureset) RETURNS boolean
    AS 'MODULE_PATHNAME', 'bayeslsh_featureset_ge' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION featureset_ge(featureset, featureset) IS 'implementation of >= operator';

CREATE OPERATOR = (
    LEFTARG = featureset, RIGHTARG = featureset, FUNCTION = featureset_eq,
    COMMUTATOR = =, NEGATOR = <>, RESTRICT = eqsel, JOIN = eqjoinsel, HASHES, MERGES
);
COMMENT ON OPERATOR = (featureset, featureset) IS 'equal';

CREATE OPERATOR <> (
    LEFTARG = featureset, RIGHTARG = featureset, FUNCTION = featureset_ne,
    COMMUTATOR = <>, NEGATOR = =, RESTRICT = neqsel, JOIN = neqjoinsel
);
COMMENT ON OPERATOR <> (featureset, featureset) IS 'not equal';

CREATE OPERATOR < (
    LEFTARG = featureset, RIGHTARG = featureset, FUNCTION = featureset_lt,
    COMMUTATOR = >, NEGATOR = >=, RESTRICT = scalarltsel, JOIN = scalarltjoinsel
);
COMMENT ON OPERATOR < (featureset, featureset) IS 'less than';

CREATE OPERATOR <= (
    LEFTARG = featureset, RIGHTARG = featureset, FUNCTION = featureset_le,
    COMMUTATOR = >=, NEGATOR = >, RESTRICT = scalarlesel, JOIN = scalarlejoinsel
);
COMMENT ON OPERATOR <= (featureset, featureset) IS 'less than or equal';

CREATE OPERATOR > (
    LEFTARG = featureset, RIGHTARG = featureset, FUNCTION = featureset_gt,
    COMMUTATOR = <, NEGATOR = <=, RESTRICT = scalargtsel, JOIN = scalargtjoinsel
);
COMMENT ON OPERATOR > (featureset, featureset) IS 'greater than';

CREATE OPERATOR >= (
    LEFTARG = featureset, RIGHTARG = featureset, FUNCTION = featureset_ge,
    COMMUTATOR = <=, NEGATOR = <, RESTRICT = scalargesel, JOIN = scalargejoinsel
);
COMMENT ON OPERATOR >= (featureset, featureset) IS 'greater than or equal';

CREATE FUNCTION featureset_cmp(featureset, featureset) RETURNS integer
    AS 'MODULE_PATHNAME', 'bayeslsh_featureset_cmp' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION featureset_cmp(featureset, featureset) IS 'less-equal-greater';

CREATE OPERATOR CLASS featureset_ops DEFAULT FOR TYPE featureset USING btree AS
    OPERATOR 1 <,
    OPERATOR 2 <=,
    OPERATOR 3 =,
    OPERATOR 4 >=,
    OPERATOR 5 >,
    FUNCTION 1 featureset_cmp(featureset, featureset),
    FUNCTION 4 btequalimage(oid);
COMMENT ON OPERATOR CLASS featureset_ops USING btree IS 'order of featureset values';
COMMENT ON OPERATOR FAMILY featureset_ops USING btree IS 'order of featureset values';

CREATE FUNCTION featureset_hash(featureset) RETURNS integer
    AS 'MODULE_PATHNAME', 'bayeslsh_hash' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION featureset_hash(featureset) IS 'hash';

CREATE FUNCTION featureset_hash_extended(featureset, bigint) RETURNS bigint
    AS 'MODULE_PATHNAME', 'bayeslsh_hash_extended' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION featureset_hash_extended(featureset, bigint) IS 'hash with a seed';

CREATE OPERATOR CLASS featureset_ops DEFAULT FOR TYPE featureset USING hash AS
    OPERATOR 1 =,
    FUNCTION 1 featureset_hash(featureset),
    FUNCTION 2 featureset_hash_extended(featureset, bigint);
COMMENT ON OPERATOR CLASS featureset_ops USING hash IS 'equality of featureset values';
COMMENT ON OPERATOR FAMILY featureset_ops USING hash IS 'equality of featureset values';
