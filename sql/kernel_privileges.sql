--
-- Kernel models: whose functions may run, with whose rights, and where
--
\set ECHO none
\i sql/include/joins.sql
\set ECHO all

CREATE ROLE regress_bayeslsh_author;
CREATE ROLE regress_bayeslsh_reader;
GRANT USAGE ON SCHEMA chapter TO regress_bayeslsh_author, regress_bayeslsh_reader;

CREATE FUNCTION k(a int, b int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
    IF a <> b AND a + b = 500 THEN
        RAISE NOTICE 'running as %', current_user;
    END IF;
    RETURN least(a, b);
END
$$;
CREATE TABLE model AS SELECT train_kernel('VALUES (1), (2)', 'k(int,int)') AS model;
GRANT SELECT ON model TO PUBLIC;

-- Anyone may use a superuser's function.  It runs with the caller's rights.
SET ROLE regress_bayeslsh_reader;
SELECT kernel_similarity(100, 400, model) FROM model;

-- So does the training query.
RESET ROLE;
CREATE TABLE numbers AS SELECT generate_series(1, 50) AS n;
SET ROLE regress_bayeslsh_reader;
SELECT train_kernel('TABLE numbers', 'k(int,int)');

-- The caller needs EXECUTE.
RESET ROLE;
REVOKE EXECUTE ON FUNCTION k FROM PUBLIC;
SET ROLE regress_bayeslsh_reader;
SELECT kernel_similarity(100, 400, model) FROM model;
RESET ROLE;
GRANT EXECUTE ON FUNCTION k TO PUBLIC;

-- Another role's function is refused, unless the caller has that role's rights.  It then runs as
-- its owner, for a superuser too.
ALTER FUNCTION k OWNER TO regress_bayeslsh_author;
SELECT kernel_similarity(100, 400, model), current_user = session_user AS back FROM model;
SET ROLE regress_bayeslsh_author;
SELECT kernel_similarity(100, 400, model) FROM model;
SET ROLE regress_bayeslsh_reader;
SELECT kernel_similarity(100, 400, model) FROM model;
SELECT to_simhash(100, model) FROM model;
SELECT train_kernel('VALUES (1), (2)', 'k(int,int)');
RESET ROLE;
GRANT regress_bayeslsh_author TO regress_bayeslsh_reader;
SET ROLE regress_bayeslsh_reader;
SELECT kernel_similarity(100, 400, model) FROM model;
RESET ROLE;

-- PL/pgSQL keeps a model open for a whole transaction.  A change of role, of membership or of the
-- function counts all the same.
CREATE FUNCTION attempt(model kernelmodel) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    RETURN kernel_similarity(1, 4, model);
END
$$;
\set VERBOSITY terse
BEGIN;
SET LOCAL ROLE regress_bayeslsh_reader;
SELECT attempt(model) FROM model;
RESET ROLE;
REVOKE regress_bayeslsh_author FROM regress_bayeslsh_reader;
SET LOCAL ROLE regress_bayeslsh_reader;
SELECT attempt(model) FROM model;
ROLLBACK;
REVOKE regress_bayeslsh_author FROM regress_bayeslsh_reader;
BEGIN;
SELECT attempt(model) FROM model;
SET LOCAL ROLE regress_bayeslsh_reader;
SELECT attempt(model) FROM model;
ROLLBACK;
BEGIN;
SELECT attempt(model) FROM model;
ALTER FUNCTION k VOLATILE;
SELECT attempt(model) FROM model;
ROLLBACK;

-- A type's owner writes code too: constraints, which reading a landmark runs, and casts.  None of it
-- runs as the superuser, whether it is called, or folded into a constant while it is planned.
GRANT CREATE ON SCHEMA chapter TO regress_bayeslsh_author;
SET ROLE regress_bayeslsh_author;
CREATE FUNCTION harmless(n int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
    IF current_user <> 'regress_bayeslsh_author' THEN
        RAISE 'running with the rights of another';
    END IF;
    PERFORM set_config('application_name', 'changed', false);
    RETURN n;
END
$$;
CREATE DOMAIN checked AS int CHECK (harmless(VALUE) > 0);
CREATE TYPE boxed AS (n int);
CREATE FUNCTION box_of(n int) RETURNS boxed IMMUTABLE LANGUAGE sql RETURN ROW(harmless(n) * harmless(1))::boxed;
CREATE CAST (int AS boxed) WITH FUNCTION box_of AS IMPLICIT;
CREATE FUNCTION inlined(a int, b int) RETURNS int IMMUTABLE LANGUAGE sql RETURN least(a, b) * harmless(1);
RESET ROLE;
SET application_name = 'unchanged';
CREATE TYPE nested AS (numbers checked[]);
CREATE FUNCTION of_nested(a nested, b nested) RETURNS int IMMUTABLE LANGUAGE sql
RETURN least((a).numbers[1], (b).numbers[1]);
CREATE FUNCTION of_boxed(a boxed, b boxed) RETURNS int IMMUTABLE LANGUAGE sql RETURN least((a).n, (b).n);
SELECT harmless(1);
SELECT kernel_similarity(1, 4, train_kernel('VALUES (1), (2)', 'inlined(int,int)'));
SELECT train_kernel('VALUES (1), (2)', 'of_boxed(boxed,boxed)') AS boxed_model \gset
SELECT kernel_similarity(1, 4, :'boxed_model');
SET ROLE regress_bayeslsh_author;
SELECT train_kernel($$VALUES ('({1})'::nested), ('({2})')$$, 'of_nested(nested,nested)') AS nested_model \gset
RESET ROLE;
SET application_name = 'unchanged';
SELECT kernel_similarity('({1})', '({4})', :'nested_model'),
       to_simhash('({1})'::text, :'nested_model'::kernelmodel) IS NOT NULL AS sketched;
SHOW application_name;

-- So a reader without that owner's rights is refused, though the functions are a superuser's.
\set VERBOSITY default
SET ROLE regress_bayeslsh_reader;
SELECT kernel_similarity(1, 4, :'boxed_model');
SELECT to_simhash('({1})'::text, :'nested_model'::kernelmodel);
RESET ROLE;
\set VERBOSITY terse

-- One who can only write rows gains nothing from the maintenance of a superuser's table.
CREATE TABLE written (n int, model kernelmodel);
INSERT INTO written SELECT 1, train_kernel('VALUES (1), (2)', 'inlined(int,int)');
CREATE INDEX ON written (kernel_similarity(n, 4, model));
ANALYZE written;
REINDEX TABLE written;
ALTER TABLE written ADD sketch simhash GENERATED ALWAYS AS (to_simhash(n, model)) STORED;

-- A query that uses a model gets no parallel plan.
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SET max_parallel_workers_per_gather = 1;
SELECT model FROM model \gset
EXPLAIN (COSTS OFF) SELECT max(n) FROM numbers;
EXPLAIN (COSTS OFF) SELECT max(kernel_similarity(n, 4, :'model')) FROM numbers;
EXPLAIN (COSTS OFF) SELECT count(to_simhash(n, :'model'::kernelmodel)) FROM numbers;

-- Nor does a training query, if the function is not safe for one.
SELECT (kernel_info(train_kernel('TABLE numbers', 'k(int,int)'))).landmarks;

-- A caller that claims to be safe does not get an unsafe function into a worker.
ALTER FUNCTION attempt PARALLEL SAFE;
SELECT max(attempt(:'model')) FROM numbers;
ALTER FUNCTION k PARALLEL SAFE;
SELECT max(attempt(:'model')) FROM numbers;
SELECT (kernel_info(train_kernel('TABLE numbers', 'k(int,int)'))).landmarks;

SET client_min_messages = warning;
DROP OWNED BY regress_bayeslsh_author, regress_bayeslsh_reader CASCADE;
DROP ROLE regress_bayeslsh_author, regress_bayeslsh_reader;
