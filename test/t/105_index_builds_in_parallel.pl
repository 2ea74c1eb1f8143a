#!/usr/bin/perl

# A parallel build reports its progress, stops cleanly, does without workers, and survives a crash.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use IndexTest qw(start_node sql start_psql);
use PostgreSQL::Test::Utils;
use Test::More;

my $node = start_node('searches');
my $workers = q{FROM pg_stat_activity WHERE backend_type = 'parallel worker'};

# The leader and the worker each get stuck in one of the last blocks.
sql($node, q{
	CREATE TABLE items WITH (parallel_workers = 1) AS
	SELECT id, md5(id::text) AS value FROM generate_series(1, 5000) AS id;

	CREATE FUNCTION slowly(id int, value text) RETURNS text IMMUTABLE PARALLEL SAFE
	LANGUAGE plpgsql AS $$
	BEGIN
		PERFORM pg_sleep(3600) WHERE id > 4000;
		RETURN value;
	END $$;
});

# Start a build, and stop it with a query once both of its processes are stuck.
sub interrupt
{
	my ($name, $query, $error) = @_;
	my $build = start_psql($node, 'CREATE INDEX slow ON items USING bayeslsh (slowly(id, value))');

	$node->poll_query_until('postgres',
		q{SELECT count(*) = 2 FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND query ~ '^CREATE INDEX'})
	  or die 'no worker took part';
	is( sql($node, 'SELECT phase, blocks_done > 0 FROM pg_stat_progress_create_index'),
		'building index: sketching rows|t',
		"$name: the leader alone reports progress");
	sql($node, $query);
	ok(!$build->{process}->finish, "$name: the build fails");
	like(${ $build->{output} }, $error, "$name: it says why");
	is(sql($node, q{SELECT to_regclass('slow') IS NULL}), 't', "$name: no index is left");
	ok($node->poll_query_until('postgres', "SELECT count(*) = 0 $workers"), "$name: no worker is left");
	is(join(' ', glob($node->data_dir . '/base/pgsql_tmp/*')), '', "$name: no file is left");
	return;
}

interrupt('cancel', "SELECT pg_cancel_backend(leader_pid) $workers", qr/canceling statement due to user request/);
interrupt('terminated worker', "SELECT pg_terminate_backend(pid) $workers", qr/due to administrator command/);

foreach my $free (0, 1)
{
	my (undef, undef, $messages) = $node->psql(
		'postgres', qq{
		SET max_parallel_workers = $free;
		SET client_min_messages = debug1;
		CREATE INDEX with_$free ON items USING bayeslsh (value);});

	is(scalar(() = $messages =~ /has 1 parallel workers/g), 2 * $free, "with $free free workers, so many take part");
}

# The WAL of both processes is all that is left of the indexes.
$node->stop('immediate');
$node->start;
is(sql($node, q{SELECT bayeslsh_index_check('with_0'), bayeslsh_index_check('with_1')}),
	't|t', 'both indexes survive a crash');

done_testing();
