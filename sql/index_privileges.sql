--
-- The index and the planner: hidden rows stay hidden
--
\set ECHO none
\i sql/include/searches.sql
\set ECHO all

CREATE ROLE regress_bayeslsh_nurse;
GRANT USAGE ON SCHEMA chapter TO regress_bayeslsh_nurse;
CREATE TABLE patients (name text, ward text, scan real[], signature minhash) PARTITION BY LIST (ward);
CREATE TABLE all_wards PARTITION OF patients DEFAULT WITH (autovacuum_enabled = off);
INSERT INTO patients VALUES ('Ann Lee', 'east');
INSERT INTO patients SELECT 'Bob Hidden', 'west', '{1,2,3}', to_minhash('Bob', seed => 4711)
FROM generate_series(1, 99);

-- This expression fails if the nurse's query gives it a hidden row.
CREATE FUNCTION telltale(name text) RETURNS text IMMUTABLE STRICT LANGUAGE plpgsql AS $$
BEGIN
    ASSERT name !~ 'Hidden' OR current_user <> 'regress_bayeslsh_nurse', 'saw ' || name;
    RETURN name;
END $$;
CREATE INDEX ON patients USING bayeslsh (telltale(name));
CREATE INDEX ON patients USING bayeslsh (scan);
CREATE INDEX ON patients USING bayeslsh (signature);
ANALYZE patients;

ALTER TABLE patients ENABLE ROW LEVEL SECURITY;
CREATE POLICY own_ward ON patients USING (ward = 'east');
CREATE VIEW east WITH (security_barrier) AS SELECT * FROM patients WHERE ward = 'east';
GRANT SELECT, INSERT ON patients, east TO regress_bayeslsh_nurse;

-- The planner's estimate of the rows with a name like this.
CREATE FUNCTION estimate(name text) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
    plan json;
BEGIN
    EXECUTE format('EXPLAIN (FORMAT JSON) SELECT FROM patients WHERE name ~= %L', name) INTO plan;
    RETURN plan -> 0 -> 'Plan' ->> 'Plan Rows';
END $$;

-- The owner's searches use the index, and are planned from the values in the statistics.
SET enable_seqscan = off;
EXPLAIN (COSTS OFF) SELECT name FROM patients ORDER BY telltale(name) <%> 'Bob' LIMIT 1;
SELECT estimate('Bob Hidden') > estimate('Eve Absent') AS tells;

-- Under a policy or through a barrier, no measure and no expression meets a hidden row.
SET ROLE regress_bayeslsh_nurse;
SELECT name FROM patients ORDER BY telltale(name) <%> 'Bob' LIMIT 1;
SELECT name FROM east ORDER BY telltale(name) <%> 'Bob' LIMIT 1;
SELECT name FROM patients WHERE jaccard_at_least(telltale(name), 'Bob Hidden', 0.9);
SELECT name FROM east WHERE telltale(name) ~= 'Bob Hidden';

-- Neither the hidden vectors' dimensions nor the hidden sketches' seed raise an error.
SELECT name FROM patients ORDER BY scan <=> '{1,2}' LIMIT 1;
SELECT name FROM patients WHERE cosine_at_least(scan, '{1,2}', 0.99);
SELECT name FROM patients ORDER BY signature <%> to_minhash('Bob') LIMIT 1;

-- A value that does not fit is refused, but the error does not say what would.
INSERT INTO patients (ward, scan) VALUES ('east', '{1,2}');
INSERT INTO patients (ward, signature) VALUES ('east', to_minhash('Ann'));

-- Estimates do not tell either, even if the planner expects the policy to pass most rows.
RESET ROLE;
ALTER POLICY own_ward ON patients USING (lower(ward) <> 'west');
SET ROLE regress_bayeslsh_nurse;
SELECT estimate('Bob Hidden') > estimate('Eve Absent') AS tells;

-- The same holds for a table that is not partitioned, as a partition is when it is named.
RESET ROLE;
GRANT SELECT, INSERT ON all_wards TO regress_bayeslsh_nurse;
ALTER TABLE all_wards ENABLE ROW LEVEL SECURITY;
CREATE POLICY own_ward ON all_wards USING (ward = 'east');
SET ROLE regress_bayeslsh_nurse;
SELECT name FROM all_wards ORDER BY telltale(name) <%> 'Bob' LIMIT 1;
INSERT INTO all_wards (ward, scan) VALUES ('east', '{1,2}');

RESET ROLE;
DROP OWNED BY regress_bayeslsh_nurse;
DROP ROLE regress_bayeslsh_nurse;
