# A scan gives the rows of its snapshot, each once, whatever happens to the index while it is open.

setup
{
	CREATE TABLE items (id int, tags int[]) WITH (autovacuum_enabled = off, vacuum_truncate = off);
	INSERT INTO items SELECT id, ARRAY[1, 2, 3, 4, 5, 6, 7, 8, -id] FROM generate_series(1, 600) AS id;
	CREATE INDEX items_tags ON items USING bayeslsh (tags) WITH (metric = containment);

	CREATE TABLE fetched (id int);
	CREATE FUNCTION take(rows refcursor, count int) RETURNS void LANGUAGE plpgsql AS $$
	BEGIN
		FOR i IN 1 .. count LOOP
			DECLARE
				id int;
			BEGIN
				FETCH rows INTO id;
				EXIT WHEN NOT FOUND;
				INSERT INTO fetched VALUES (id);
			END;
		END LOOP;
	END $$;
}

teardown
{
	DROP TABLE items, fetched;
	DROP FUNCTION take;
}

session reader
setup { SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_sort = off; }
step open_directory
{
	BEGIN;
	DECLARE rows CURSOR FOR SELECT id FROM items WHERE tags @>~ ARRAY[1,2,3,4,5,6,7,8];
}
step open_walk
{
	BEGIN;
	DECLARE rows CURSOR FOR SELECT id FROM items WHERE tags <@~ ARRAY[1,2,3,4,5,6,7,8];
}
step open_ordered
{
	BEGIN;
	DECLARE rows CURSOR FOR SELECT id FROM items ORDER BY tags <%> ARRAY[1,2,3,4,5,6,7,8];
}
step take_some { SELECT take('rows', 10); }
step take_rest
{
	SELECT take('rows', 10000);
	SELECT count(*), count(DISTINCT id) AS different, min(id), max(id),
		   pg_stat_get_xact_numscans('items_tags'::regclass) > 0 AS by_index
	FROM fetched;
}
step close { COMMIT; }

session writer
step delete_half { DELETE FROM items WHERE id > 300; }
step delete_all { DELETE FROM items; }
step vacuum { VACUUM items; }

# These rows would pass too.  The last has enough features to merge the pending list several times.
step insert
{
	INSERT INTO items SELECT id, ARRAY[1,2,3,4,5,6,7,8] FROM generate_series(1001, 1600) AS id;
	INSERT INTO items VALUES (1601, ARRAY(SELECT generate_series(1, 60000)));
}

# The scan has noted slots that are then freed and filled again: it gives rows 1 to 300.
permutation delete_half open_directory take_some vacuum insert take_rest close
permutation delete_half open_walk take_some vacuum insert take_rest close
permutation delete_half open_ordered take_some vacuum insert take_rest close

# Vacuum leaves it the rows that were deleted after it began: it gives rows 1 to 600.
permutation open_directory take_some delete_all vacuum insert take_rest close
permutation open_ordered take_some delete_all vacuum insert take_rest close
