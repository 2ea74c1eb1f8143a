#!/usr/bin/perl

# With old_snapshot_threshold, vacuum may take rows that a snapshot can see.  A scan must then fail.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use IndexTest qw(is_long start_node sql start_psql);
use Test::More;

plan skip_all => 'a snapshot takes seconds to grow old' unless is_long();

my $node = start_node('searches');
plan skip_all => 'this version has no old_snapshot_threshold' if $node->pg_version >= 17;

$node->append_conf('postgresql.conf', 'old_snapshot_threshold = 0');
$node->restart;
sql(
	$node, q{
	CREATE TABLE items AS SELECT md5(id::text) AS name FROM generate_series(1, 100) AS id;
	CREATE INDEX ON items USING bayeslsh (name);
	CREATE SEQUENCE vacuumed;});

# One condition asks the directory, and the other reads every head.  Until then they read no table,
# which would raise the error itself.
my @readers = map {
	start_psql(
		$node,
		'SET enable_seqscan = off; BEGIN ISOLATION LEVEL REPEATABLE READ',
		q{DO $$ BEGIN
			WHILE pg_sequence_last_value('vacuumed') IS NULL LOOP PERFORM pg_sleep(0.1); END LOOP;
		END $$},
		"SELECT count(*) FROM items WHERE jaccard_at_least(name, md5('0'), $_)")
} (0.9, 0.3);
$node->poll_query_until('postgres',
	q{SELECT count(*) = 2 FROM pg_stat_activity WHERE wait_event = 'PgSleep'})
  or die 'the readers never began';
sql($node,
	q{UPDATE items SET name = md5(name); SELECT pg_sleep(6); VACUUM items; SELECT nextval('vacuumed')});

foreach my $reader (@readers)
{
	$reader->{process}->finish;
	like(${ $reader->{output} }, qr/snapshot too old/, 'a scan refuses pages that are newer than its old snapshot');
}

$node->stop;
done_testing();
