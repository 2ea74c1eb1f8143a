#!/usr/bin/perl

# Sessions make the same random changes to a table with indexes and to one without.  Whatever they
# commit, roll back or vacuum, searches of the two agree.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use IndexTest qw(is_long seed_randomly start_node sql start_pgbench finishes check_indexes);
use Test::More;

my $SESSIONS = 4;
my $TRANSACTIONS = is_long() ? 600 : 12;

seed_randomly();
my $node = start_node('workload');

# Any row may hold any source's values, or a NULL, or nothing.
sql(
	$node, q{
	CALL create_indexes();
	CREATE TABLE model (LIKE items);

	CREATE PROCEDURE change(kind int, first int, count int, source int) LANGUAGE plpgsql AS $$
	DECLARE
		target text;
	BEGIN
		FOREACH target IN ARRAY '{items, model}'::text[] LOOP
			EXECUTE format((ARRAY[
				'INSERT INTO %I SELECT $1 + id - $3, tags, features, vector
				 FROM sources WHERE id BETWEEN $3 AND $3 + $2',
				'UPDATE %I i SET (tags, features, vector) = (s.tags, s.features, s.vector)
				 FROM sources s WHERE i.id BETWEEN $1 AND $1 + $2 AND s.id = $3 + i.id - $1',
				'UPDATE %I SET id = id WHERE id BETWEEN $1 AND $1 + $2',
				'UPDATE %I SET tags = ''{}'', features = NULL, vector = NULL WHERE id = $1',
				'DELETE FROM %I WHERE id BETWEEN $1 AND $1 + 2 * $2'])[kind], target)
			USING first, count, source;
		END LOOP;
	END $$;

	-- Bands are not used at recall 1, but they never miss an equal value.
	CREATE PROCEDURE assert_like_model(search text, source int) LANGUAGE plpgsql AS $$
	DECLARE
		one_source text := format('(SELECT * FROM sources WHERE id = %s)', source);
		trial record;
	BEGIN
		FOR trial IN
			SELECT query, scan, recall, got, expected
			FROM searches,
				 LATERAL (VALUES (passing(condition, 'TARGET', one_source), 'index', 1),
								 (passing(condition, 'TARGET', one_source), 'bitmap', 1),
								 (nearest(distance, 20, 'TARGET', one_source), 'index', 1),
								 (passing(format('%s AND i.%2$I::text = q.%2$I::text', condition, name),
										  'TARGET', one_source), 'index', 0.99))
					 AS trials (query, scan, recall),
				 LATERAL (SELECT
					ARRAY(SELECT p FROM unnest(scanned(scan, recall, replace(query, 'TARGET', 'items'))) p
						  ORDER BY 1),
					ARRAY(SELECT p FROM unnest(scanned('seq', 1, replace(query, 'TARGET', 'model'))) p
						  ORDER BY 1)
					OFFSET 0) AS answers (got, expected)
			WHERE name = search
		LOOP
			ASSERT trial.got = trial.expected, format('the index disagrees: %s', trial);
		END LOOP;
	END $$;
	CALL change(1, 0, 200, 0);});

# Each session changes rows of its own, and searches all.  Sources are few, so most searches find rows.
my $change = q{
	\set first 300 * :client_id + random(0, 200)
	\set kind greatest(1, random(0, 5))
	\set count random(0, 40)
	\set source random(0, 100)
	CALL change(:kind, :first, :count, :source);};
my $search = q{
	\set search random(1, 3)
	CALL assert_like_model(('{tags, features, vector}'::text[])[:search], :source);};
my $begin = 'BEGIN ISOLATION LEVEL REPEATABLE READ;';

finishes(
	start_pgbench(
		$node,
		[ "--client=$SESSIONS", "--transactions=$TRANSACTIONS", '--random-seed=' . int rand 2**31 ],
		[ 3, "$begin $change $change $search COMMIT;" ],
		[ 1, "$begin $change $search ROLLBACK;" ],
		[ 2, "$begin $change SAVEPOINT s; $change ROLLBACK TO s; $search $change COMMIT;" ],
		[ 1, "$begin SAVEPOINT s; $change RELEASE s; $search COMMIT;" ],
		[ 2, 'VACUUM (INDEX_CLEANUP ON) items;' ]),
	'every search agrees with the model');
check_indexes($node, 'in the end');

$node->stop;
done_testing();
