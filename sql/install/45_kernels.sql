-- Training a kernel model, and using one.
--
-- A model may name any function, and a query is judged safe for parallel mode before its models are
-- known.  So these are PARALLEL UNSAFE.

CREATE FUNCTION train_kernel(query text, kernel text, gamma float8 DEFAULT NULL,
                             method text DEFAULT 'anylsh', landmarks integer DEFAULT NULL,
                             seed integer DEFAULT 0)
    RETURNS kernelmodel
    AS 'MODULE_PATHNAME', 'bayeslsh_train_kernel' LANGUAGE C VOLATILE PARALLEL UNSAFE COST 1000000;
COMMENT ON FUNCTION train_kernel(text, text, float8, text, integer, integer)
    IS 'model of a kernel, from a sample of the values of a query';

CREATE FUNCTION kernel_similarity(a anycompatible, b anycompatible, model kernelmodel)
    RETURNS float8
    AS 'MODULE_PATHNAME', 'bayeslsh_kernel_similarity'
    LANGUAGE C IMMUTABLE STRICT PARALLEL UNSAFE COST 100;
COMMENT ON FUNCTION kernel_similarity(anycompatible, anycompatible, kernelmodel)
    IS 'normalised kernel of two values';

CREATE FUNCTION to_simhash(value anycompatible, model kernelmodel, bits integer DEFAULT 1024)
    RETURNS simhash
    AS 'MODULE_PATHNAME', 'bayeslsh_kernel_to_simhash'
    LANGUAGE C IMMUTABLE STRICT PARALLEL UNSAFE COST 2000;
COMMENT ON FUNCTION to_simhash(anycompatible, kernelmodel, integer)
    IS 'sketch of a value, whose cosine with another estimates their kernel';

CREATE FUNCTION kernel_info(model kernelmodel, OUT kernel text, OUT gamma float8, OUT method text,
                            OUT landmarks integer, OUT rank integer, OUT dimensions integer,
                            OUT seed integer, OUT fingerprint text)
    AS 'MODULE_PATHNAME', 'bayeslsh_kernel_info' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION kernel_info(kernelmodel) IS 'parameters of a kernel model';
