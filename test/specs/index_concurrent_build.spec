# CREATE INDEX CONCURRENTLY takes in the rows that are written while it runs, each once.

setup
{
	CREATE TABLE items (id int, vector real[]);
	INSERT INTO items SELECT id, ARRAY[id, 1] FROM generate_series(1, 300) AS id;

	-- An expression that holds the build up in its scan of the table.
	CREATE FUNCTION gate(vector real[]) RETURNS real[] IMMUTABLE LANGUAGE plpgsql AS $$
	BEGIN
		PERFORM pg_advisory_xact_lock_shared(1);
		RETURN vector;
	END $$;
}

teardown
{
	DROP TABLE items;
	DROP FUNCTION gate;
}

session builder
step build { CREATE INDEX CONCURRENTLY items_vector ON items USING bayeslsh (gate(vector)); }
step scan
{
	SET enable_seqscan = off;
	SELECT count(*), count(DISTINCT id) AS different, min(id), max(id),
		   pg_stat_get_xact_numscans('items_vector'::regclass) > 0 AS by_index
	FROM items WHERE cosine_at_least(gate(vector), ARRAY[1, 0]::real[], 0.5);
}
step check { SELECT bayeslsh_index_check('items_vector'); }

session writer
step shut { SELECT pg_advisory_lock(1); }
step write
{
	INSERT INTO items SELECT id, ARRAY[id, 1] FROM generate_series(301, 500) AS id;
	UPDATE items SET vector = ARRAY[id, 2] WHERE id BETWEEN 101 AND 200;
	DELETE FROM items WHERE id <= 100;
}
step open { SELECT pg_advisory_unlock(1); }

# Rows 101 to 500 are left.
permutation shut build write open scan check
