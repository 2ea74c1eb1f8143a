#!/usr/bin/perl

# One statement can search an index any number of times without its memory growing.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use IndexTest qw(is_long start_node sql);
use Test::More;

my $QUERIES = is_long() ? 100_000 : 4_000;

# The least that a search could leak is 16 bytes.
my $MOST_GROWTH = 8 * $QUERIES;

my $node = start_node('searches');

sql(
	$node, qq{
	CREATE TABLE items AS
		SELECT id, md5(id::text) AS name, value::real[] AS vector FROM random_vectors(7, 300, 16);
	CREATE INDEX ON items USING bayeslsh (name);
	CREATE INDEX ON items USING bayeslsh (vector) WITH (bits = 256);
	CREATE TABLE queries AS
		SELECT number, name, vector
		FROM generate_series(1, $QUERIES) AS number,
			 LATERAL (SELECT * FROM items WHERE id = 1 + number % 100 OFFSET 0) AS item;
	CREATE FUNCTION memory_used() RETURNS numeric VOLATILE LANGUAGE sql
		RETURN (SELECT sum(used_bytes) FROM pg_backend_memory_contexts);});

# The first and the last reading follow searches for the same value.
foreach my $search (
	'WHERE jaccard_at_least(i.name, q.name, 0.9)',
	'WHERE cosine_at_least(i.vector, q.vector, 0.99)',
	'ORDER BY i.name <%> q.name LIMIT 1',
	'ORDER BY i.vector <=> q.vector LIMIT 1')
{
	foreach my $scan ('indexscan', $search =~ /^WHERE/ ? 'bitmapscan' : ())
	{
		my ($growth, $scans) = split /\n/, sql(
			$node, qq{
			SET enable_seqscan = off; SET enable_indexscan = off; SET enable_bitmapscan = off;
			SET enable_$scan = on; SET enable_memoize = off; SET max_parallel_workers_per_gather = 0;
			BEGIN;
			SELECT max(used) FILTER (WHERE number = $QUERIES) - min(used) FILTER (WHERE number = 1000)
			FROM (SELECT number, CASE WHEN number IN (500, 1000, $QUERIES) THEN memory_used() END AS used
				  FROM queries q, LATERAL (SELECT id FROM items i $search OFFSET 0) AS i OFFSET 0) AS s;
			SELECT sum(pg_stat_get_xact_numscans(indexrelid)) FROM pg_index
			WHERE indrelid = 'items'::regclass;
			COMMIT;});

		is($scans, $QUERIES, "$scan $search: each query scans the index");
		cmp_ok($growth, '<', $MOST_GROWTH, "$scan $search: memory grows by $growth bytes");
	}
}

$node->stop;
done_testing();
