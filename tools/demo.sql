-- The demo: near-duplicate organisations in the IEEE's registry of hardware addresses.

CREATE EXTENSION bayeslsh;

CREATE TEMPORARY TABLE assignments (registry text, prefix text, name text, address text);
\copy assignments FROM '/usr/share/ieee-data/oui.csv' (FORMAT csv, HEADER)
\copy assignments FROM '/usr/share/ieee-data/mam.csv' (FORMAT csv, HEADER)
\copy assignments FROM '/usr/share/ieee-data/oui36.csv' (FORMAT csv, HEADER)
\copy assignments FROM '/usr/share/ieee-data/iab.csv' (FORMAT csv, HEADER)

CREATE TABLE orgs AS
SELECT row_number() OVER () AS id,
       trim(regexp_replace(name, '\s+', ' ', 'g')) AS name,
       trim(regexp_replace(coalesce(address, ''), '\s+', ' ', 'g')) AS address
FROM assignments;
VACUUM ANALYZE orgs;

SELECT to_char(count(*), 'FM9,999,999') AS row_count,
       to_char(count(*) * (count(*) - 1) / 2, 'FM999,999,999,999') AS pair_count
FROM orgs \gset
\echo
\echo The IEEE registry has :row_count rows, so :pair_count pairs of them. Which are alike?
\echo

\timing on
\set ECHO queries
SELECT count(*) AS pairs, count(*) FILTER (WHERE similarity < 1) AS not_identical
FROM similar_pairs('SELECT id, name || '' '' || address FROM orgs', 0.8);
\set ECHO none
\timing off

\echo
\echo Some of those that go by two names. The similarity is that of name and address together.
\echo

-- Names that differ in more than case and punctuation, and fit on a line. The first letters of a
-- name stand for its organisation, which is shown once.
WITH named AS (
    SELECT id, name, regexp_replace(lower(name), '\W', '', 'g') AS letters
    FROM orgs
    WHERE length(name) <= 40
),
renamed AS (
    SELECT DISTINCT ON (left(a.letters, 5)) similarity, a.name, b.name AS other_name
    FROM similar_pairs('SELECT id, name || '' '' || address FROM orgs', 0.8)
    JOIN named AS a ON a.id = id1
    JOIN named AS b ON b.id = id2
    WHERE similarity < 1 AND a.letters <> b.letters
    ORDER BY left(a.letters, 5), similarity DESC, id1, id2
),
-- One from each slice, from the closest pairs down to the threshold.
sliced AS (
    SELECT *, ntile(15) OVER (ORDER BY similarity DESC, name) AS slice FROM renamed
)
SELECT DISTINCT ON (slice) round(similarity::numeric, 2) AS similarity, name, other_name
FROM sliced
ORDER BY slice, sliced.similarity DESC, name;
