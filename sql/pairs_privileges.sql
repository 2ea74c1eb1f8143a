--
-- similar_pairs(): the query runs as its caller
--
\set ECHO none
\i sql/include/joins.sql
\set ECHO all

CREATE ROLE regress_bayeslsh_clerk;
GRANT USAGE ON SCHEMA chapter TO regress_bayeslsh_clerk;
CREATE TABLE patients (id int, name text, diagnosis text, ward text);
INSERT INTO patients VALUES
    (1, 'Ann Lee', 'flu', 'east'), (2, 'ann lee', 'flu', 'east'), (3, 'ANN LEE', 'flu', 'west');

-- A table needs its privilege, in either query and for a plan too.
SET ROLE regress_bayeslsh_clerk;
SELECT * FROM similar_pairs('SELECT id, name FROM patients', 0.8);
SELECT * FROM similar_pairs($$VALUES (1, 'Ann Lee')$$, 'SELECT id, name FROM patients', 0.8);
SELECT stage FROM explain_similar_pairs('SELECT id, name FROM patients', 0.8);

-- So does a column.
RESET ROLE;
GRANT SELECT (id, name) ON patients TO regress_bayeslsh_clerk;
SET ROLE regress_bayeslsh_clerk;
SELECT * FROM similar_pairs('SELECT id, name FROM patients', 0.8) ORDER BY 1, 2;
SELECT * FROM similar_pairs('SELECT id, diagnosis FROM patients', 0.8);

-- Rows that a policy hides are neither paired nor counted.
RESET ROLE;
ALTER TABLE patients ENABLE ROW LEVEL SECURITY;
CREATE POLICY own_ward ON patients USING (ward = 'east');
CREATE VIEW duplicates AS SELECT * FROM similar_pairs('SELECT id, name FROM chapter.patients', 0.8);
GRANT SELECT ON duplicates TO regress_bayeslsh_clerk;
SET ROLE regress_bayeslsh_clerk;
SELECT * FROM similar_pairs('SELECT id, name FROM patients', 0.8);
SELECT rows_in FROM explain_similar_pairs('SELECT id, name FROM patients', 0.8) WHERE stage = 'read';

-- A view does not lend its owner's rights to the query.
TABLE duplicates;

-- Any user may change the settings.
SET bayeslsh.candidates = prefix;
SET bayeslsh.verifier = bayes;
SET bayeslsh.calibrate = off;
SET bayeslsh.confidence = 0.9;
SET bayeslsh.seed = 7;
SET bayeslsh.simd = scalar;
RESET ROLE;

-- The transaction is read-only just while the query runs, however that ends.
BEGIN;
SELECT * FROM similar_pairs($$VALUES (1, 'on'), (2, current_setting('transaction_read_only'))$$, 1);
SHOW transaction_read_only;
SELECT * FROM similar_pairs($$VALUES (NULL::int, 'no key')$$, 1);
ROLLBACK AND CHAIN;
SHOW transaction_read_only;
ROLLBACK;

-- Names follow the caller's search_path, which need not hold the extension.
SET search_path = pg_catalog;
SELECT count(*) FROM public.similar_pairs('SELECT id, name FROM patients', 0.8);
SELECT count(*) FROM public.similar_pairs('SELECT id, public.to_minhash(name) FROM chapter.patients', 0.8);

DROP OWNED BY regress_bayeslsh_clerk;
DROP ROLE regress_bayeslsh_clerk;
