-- What the chapters on joins that do not fit in memory share, beyond measures.sql.
\i sql/include/measures.sql

-- A join's arguments, with the extension's settings to run it under.
CREATE TYPE request AS (settings jsonb, query text, threshold float8, other_query text,
                        metric text, tolerance float8, kernel kernelmodel);

CREATE FUNCTION request(candidates text, query text, threshold float8, other_query text DEFAULT NULL,
                        metric text DEFAULT NULL, tolerance float8 DEFAULT 0,
                        kernel kernelmodel DEFAULT NULL, settings jsonb DEFAULT '{}')
RETURNS request LANGUAGE sql
RETURN (jsonb_build_object('candidates', candidates, 'verifier', 'bayes') || settings,
        query, threshold, other_query, metric, tolerance, kernel)::request;

-- Run a statement that calls a function of a request.  In it, %s stands for the request's arguments.
CREATE FUNCTION run(statement text, r request, memory text, workers int, OUT result text)
LANGUAGE plpgsql SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
    before jsonb := swap_settings(r.settings || jsonb_build_object('work_mem', memory));
BEGIN
    PERFORM set_config('max_parallel_workers_per_gather', workers::text, true);
    EXECUTE format(statement,
                   CASE WHEN r.other_query IS NULL THEN '$1' ELSE '$1, $2' END ||
                   ', $3, metric => $4, tolerance => $5, kernel => $6')
    INTO result USING r.query, r.other_query, r.threshold, r.metric, r.tolerance, r.kernel;
    PERFORM swap_settings(before);
END $$;

-- The pairs of all of a join's shards, one after another.
CREATE FUNCTION pairs(r request, memory text, workers int DEFAULT 0, recall float8 DEFAULT 0.99,
                      shards int DEFAULT 1)
RETURNS similar_pair[] LANGUAGE sql
RETURN run(format('SELECT ARRAY(SELECT pair FROM generate_series(0, %1$s - 1) AS shard,
                       similar_pairs(%%s, recall => %2$s, shard => shard, shards => %1$s) AS pair)',
                  shards, recall), r, memory, workers)::similar_pair[];

-- Its generator, and how it would be split.
CREATE FUNCTION strategy(r request, memory text, workers int DEFAULT 0, recall float8 DEFAULT 0.99)
RETURNS text LANGUAGE sql
RETURN run(format($$SELECT max(method) FILTER (WHERE stage = 'candidates') || ' ' ||
                           max(substring(detail FROM 'in (?:one piece|parts of \w+, with \d+ \w+)'))
                    FROM explain_similar_pairs(%%s, recall => %s)$$, recall), r, memory, workers);

CREATE FUNCTION same(a similar_pair[], b similar_pair[]) RETURNS boolean
IMMUTABLE LANGUAGE sql
RETURN (SELECT missed + extra = 0 FROM compare(a, b));

-- The same request, with its rows in another order.
CREATE FUNCTION shuffled(r request) RETURNS request LANGUAGE plpgsql AS $$
BEGIN
    r.query := 'SELECT * FROM (' || r.query || ') AS q (key) ORDER BY hashtext(key::text)';
    r.other_query := 'SELECT * FROM (' || r.other_query || ') AS q ORDER BY 1 DESC';
    RETURN r;
END $$;

-- Check a join under each strategy.  The right pairs are those of an exact join in memory, which the
-- other chapters hold against brute force.  3MB is the least that allows a worker.
--   exact:      an exact join in 1MB gives just those pairs;
--   nearly_all: a join in 3MB has nearly all of them; with "extra" others, or other scores;
--   stable:     two shards together have its very pairs, with a worker and the rows in another order.
CREATE FUNCTION checked(r request, OUT strategy text, OUT pairs int, OUT exact boolean,
                      OUT nearly_all boolean, OUT extra boolean, OUT stable boolean)
LANGUAGE plpgsql AS $$
DECLARE
    free request := r;
    truth similar_pair[];
    alone similar_pair[] := pairs(r, '3MB');
BEGIN
    free.settings := r.settings || '{"verifier": "auto"}';
    free.tolerance := 0;
    truth := pairs(free, '256MB', recall => 1);
    strategy := strategy(r, '3MB', 1);
    pairs := cardinality(truth);
    exact := same(pairs(free, '1MB', recall => 1), truth);
    nearly_all := (SELECT count(*) <= 2 + 0.02 * pairs FROM (
        SELECT id1, id2 FROM unnest(truth) EXCEPT SELECT id1, id2 FROM unnest(alone)) AS missed);
    extra := (SELECT difference.extra > 0 FROM compare(alone, truth) AS difference);
    stable := same(pairs(shuffled(r), '3MB', 1, shards => 2), alone);
END $$;

-- Sets of 6 to 15 elements, in families of four.  A few have many duplicates, and a few are NULL or
-- empty.
CREATE TABLE sets AS
SELECT id + 10000 * copy AS id, CASE WHEN id % 500 = 1 THEN NULL ELSE ARRAY(
           SELECT pick(CASE WHEN pick(id, place, 8) = 0 THEN id ELSE -(id / 4) END, place, 3000)
           FROM generate_series(1, 6 + id / 4 % 10) AS place WHERE id % 500 <> 2) END AS value
FROM generate_series(1, 5000) AS id,
     generate_series(0, CASE WHEN id % 1000 = 0 THEN 9 WHEN id % 100 = 0 THEN 1 ELSE 0 END) AS copy;

-- Long vectors in families of four.
CREATE TABLE vectors AS
SELECT id, ARRAY(SELECT (1 + id % 3) * (hashint4(id / 4 * 1000 + place) / 2e9::float8 + 0.3 +
                                        hashint4(-id * 1000 - place) / 6e9::float8)
                 FROM generate_series(1, 256) AS place) AS value
FROM generate_series(1, 800) AS id;
