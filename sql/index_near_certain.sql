--
-- The index: searches of vectors that would be exact without it miss under 1 row in 100,000
--
\set ECHO none
\i sql/include/searches.sql
\set ECHO all

-- A search that does not know its LIMIT drops a row whose bound was wrong, as it then comes too late.
-- So each row of each search is a trial.  With no miss in 400,000, the rate is under 10^-5 at a
-- confidence of 98%.
CREATE FUNCTION trials(dimensions int, coordinate text, options text DEFAULT 'seed = 0', operator text DEFAULT '<=>',
                       OUT trials numeric, OUT missed numeric)
SET client_min_messages = warning LANGUAGE plpgsql AS $$
BEGIN
    DROP TABLE IF EXISTS items;
    EXECUTE format('CREATE TABLE items AS
                    SELECT id, ARRAY(SELECT %s FROM generate_series(1, %s) AS i)::real[] AS value
                    FROM generate_series(1, 1000) AS id', coordinate, dimensions);
    EXECUTE format('CREATE INDEX ON items USING bayeslsh (value) WITH (%s)', options);
    SELECT 1000 * count(*), sum(1000 - similarity) INTO trials, missed
    FROM unnest(scanned('index', 0.01, format(
        'SELECT id, 0, (SELECT count(*) FROM (SELECT FROM (SELECT FROM items i ORDER BY i.value %s q.value OFFSET 0) s
                                              LIMIT 1000) found)
         FROM items q WHERE id <= 400', operator)));
END $$;

SELECT * FROM trials(2, 'noise(i, id)');
SELECT * FROM trials(64, 'noise(i, id % 10) + noise(i, id) / 10');
SELECT * FROM trials(64, '3 + noise(i, id) / i');
SELECT * FROM trials(200, '(pick(i, id, 30) = 0)::int + (i = 1)::int');
SELECT * FROM trials(24, 'noise(i, id) * (1 + id % 9)', 'metric = inner_product', '<#>');
SELECT * FROM trials(24, 'noise(i, id)', 'scheme = superbit');
