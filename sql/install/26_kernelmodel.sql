-- The kernelmodel type.

CREATE TYPE kernelmodel;

CREATE FUNCTION kernelmodel_in(cstring) RETURNS kernelmodel
    AS 'MODULE_PATHNAME', 'bayeslsh_kernelmodel_in' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION kernelmodel_in(cstring) IS 'I/O';

CREATE FUNCTION kernelmodel_out(kernelmodel) RETURNS cstring
    AS 'MODULE_PATHNAME', 'bayeslsh_kernelmodel_out' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION kernelmodel_out(kernelmodel) IS 'I/O';

CREATE FUNCTION kernelmodel_recv(internal) RETURNS kernelmodel
    AS 'MODULE_PATHNAME', 'bayeslsh_kernelmodel_recv' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION kernelmodel_recv(internal) IS 'I/O';

CREATE FUNCTION kernelmodel_send(kernelmodel) RETURNS bytea
    AS 'MODULE_PATHNAME', 'bayeslsh_kernelmodel_send' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION kernelmodel_send(kernelmodel) IS 'I/O';

CREATE TYPE kernelmodel (
    INPUT = kernelmodel_in,
    OUTPUT = kernelmodel_out,
    RECEIVE = kernelmodel_recv,
    SEND = kernelmodel_send,
    INTERNALLENGTH = VARIABLE,
    ALIGNMENT = double,
    STORAGE = external
);
COMMENT ON TYPE kernelmodel IS 'a kernel and what it takes to sketch values under it';
