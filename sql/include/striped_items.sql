-- A table whose index has a stripe.  Its names are those of workload.sql.  Any release can run this.

-- Rows that are 1,200 apart are alike.  A few are too large for a bitmap.
CREATE FUNCTION tags_of(id int) RETURNS int[] IMMUTABLE LANGUAGE sql
RETURN ARRAY(SELECT id % 1200 * 5 + id / 1200 % 4 + n
             FROM generate_series(1, CASE id % 400 WHEN 7 THEN 300 ELSE 5 + id % 7 END) AS n);
CREATE TABLE sources AS SELECT id, tags_of(id) AS tags FROM generate_series(0, 1199) AS id;
CREATE TABLE items WITH (autovacuum_enabled = off, vacuum_truncate = off) AS
SELECT id, tags_of(id) AS tags FROM generate_series(0, 7999) AS id;
CREATE INDEX ON items (id);
CREATE INDEX items_tags ON items USING bayeslsh (tags);
CREATE SEQUENCE new_ids START 8000;
