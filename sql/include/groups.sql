-- What the chapters on groups share.

-- Resemblance from its definition, by way of the sets' text.
CREATE FUNCTION resemblance_in_sql(members featureset[]) RETURNS float8
IMMUTABLE LANGUAGE sql
RETURN (
    SELECT coalesce(sum(lowest) FILTER (WHERE holders = cardinality(members)) / sum(highest), 0)
    FROM (SELECT count(*), min(weight), max(weight)
          FROM unnest(members) AS member,
               string_to_table(btrim(member::text, '{}'), ',') AS entry,
               CAST(coalesce(nullif(split_part(entry, ':', 2), ''), '1') AS float8) AS weight
          GROUP BY split_part(entry, ':', 1)) AS features (holders, lowest, highest));
