#!/usr/bin/perl

# A join that uses temporary files and workers gives its whole result or an error, and leaves
# nothing behind.  It does so on a hot standby too.
use strict;
use warnings FATAL => 'all';

use IPC::Run;
use List::Util qw(sum);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init(allows_streaming => 1);
$node->append_conf(
	'postgresql.conf', q{
	jit = off
	bayeslsh.progress_interval = 0
	bayeslsh.work_mem = 3MB
	bayeslsh.candidates = bands
	max_parallel_workers_per_gather = 1
	temp_file_limit = 2GB
	compute_query_id = on
	dynamic_library_path = '/nowhere'});
$node->start;

# Only sessions know where libraries are, and a worker needs ours before it has their settings.
$node->safe_psql('postgres', q{ALTER ROLE ALL SET dynamic_library_path = '$libdir'});

# Rows 2n and 2n + 1 of "planted" have the similarity 0.5.  Any two of "alike" have about 0.33.
my $planted = 5000;
my $coin_flips = join ', ', map { "2 * $_ + (bits >> $_ & 1)" } 0 .. 23;
$node->safe_psql(
	'postgres', qq{
	CREATE EXTENSION bayeslsh;
	CREATE TABLE planted AS
		SELECT id, ARRAY[id / 2 * 4, id / 2 * 4 + 1, id / 2 * 4 + 2 + id % 2] AS value
		FROM generate_series(0, 2 * $planted - 1) AS id;
	CREATE UNLOGGED TABLE alike AS
		SELECT id, ARRAY[$coin_flips] AS value
		FROM generate_series(1, 50000) AS id, hashint4(id) AS bits;
});

my $digest = q{SELECT count(*), sum(hashtext(id1 || ' ' || id2 || ' ' || similarity))};
my $arguments = q{'TABLE planted', 0.5, recall => 0.9};
my $join = "$digest FROM similar_pairs($arguments);";
my $files = q{SELECT count(*) FROM pg_ls_dir('base/pgsql_tmp');};

# What some commands print, and their messages.  An error does not end the session.
sub session
{
	my ($server, $commands) = @_;
	my (undef, $output, $messages) = $server->psql('postgres', $commands, on_error_stop => 0);

	return ($output, $messages);
}

# Check that the join gives the right result, with so many workers in each phase.
my $result = $node->safe_psql('postgres', "SET max_parallel_workers_per_gather = 0; $join");

sub check_join
{
	my ($name, $server, $settings, $workers) = @_;
	my ($output, $messages) = session($server, "$settings SET client_min_messages = debug1; $join");
	my %counts = map { $_ => 1 } $messages =~ /a phase of a join has (\d+) parallel workers/g;

	is($output, $result, "$name: the same pairs");
	is(join(' ', keys %counts), $workers, "$name: $workers workers");
	return;
}

# Start a join that takes minutes, and once its worker has been busy for a while, call $interrupt.
sub check_interrupted
{
	my ($name, $reason, $interrupt) = @_;
	my ($output, $errors) = ('', '');
	my $long_join = IPC::Run::start(
		[
			'psql', '-XAtq', '-d', $node->connstr('postgres') . ' application_name=long',
			'-c', 'SET bayeslsh.candidates = scan; SET bayeslsh.verifier = none',
			'-c', q{SELECT * FROM similar_pairs('TABLE alike', 0.9)}
		],
		\undef,
		\$output,
		\$errors,
		IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default));
	my $worker = q{FROM pg_stat_activity WHERE application_name = 'long' AND leader_pid IS NOT NULL};

	$node->poll_query_until('postgres', "SELECT now() - backend_start > '100 ms' $worker")
	  or die "$name: no worker started";
	is($node->safe_psql('postgres', $files), 1, "$name: the join has files");
	ok( $node->poll_query_until(
			'postgres', "SELECT query LIKE '%TABLE alike%' AND query_id IS NOT NULL $worker"),
		"$name: the worker shows its statement");
	$interrupt->($worker);
	$long_join->finish;
	like($errors, $reason, "$name: the join fails");
	is($output, '', "$name: it returns no pair");
	ok( $node->poll_query_until(
			'postgres', q{SELECT count(*) = 0 FROM pg_stat_activity WHERE application_name = 'long'}),
		"$name: its processes end");
	is($node->safe_psql('postgres', $files), 0, "$name: no file is left");
	return;
}

my ($found) = split /\|/, $result;
ok($found > 0.9 * $planted && $found < $planted,
	'the join loses a few pairs, so plans can be told apart');
check_join('one worker', $node, '', 1);
is($node->safe_psql('postgres', "$join $files"), "$result\n0", 'a join leaves no file');

check_interrupted(
	'a terminated worker',
	qr/ERROR:  terminating .* due to administrator command/,
	sub { $node->safe_psql('postgres', "SELECT pg_terminate_backend(pid) $_[0]") });
check_interrupted(
	'a terminated leader',
	qr/FATAL:  terminating connection due to administrator command/,
	sub { $node->safe_psql('postgres', "SELECT pg_terminate_backend(leader_pid) $_[0]") });
check_interrupted(
	'a cancel',
	qr/ERROR:  canceling statement due to user request/,
	sub {
		check_join('no free worker', $node, 'SET max_parallel_workers = 1;', 0);
		$node->safe_psql('postgres', "SELECT pg_cancel_backend(leader_pid) $_[0]");
	});

# The first limit is met while reading.  The second is met among millions of pairs, with a worker.
foreach my $case ([ '100kB', $join ],
	[ '20MB', q{SELECT * FROM similar_pairs('SELECT id, ARRAY[0, id] FROM planted', 0.3);} ])
{
	my ($limit, $failing) = @$case;
	my ($output, $errors) = session($node,
		"SET temp_file_limit = '$limit'; $failing $files SET temp_file_limit = '20MB'; $join");

	like($errors, qr/ERROR:  temporary file size exceeds "?temp_file_limit/, "$limit: the join fails");
	is($output, "0\n$result", "$limit: it leaves no pair and no file, and the session can join again");
}

# The memory of an SQL function, or of a cursor, outlasts an error that is caught.
$node->safe_psql(
	'postgres', q{
	CREATE FUNCTION failing() RETURNS bigint LANGUAGE sql AS $$
		SELECT count(*) FROM similar_pairs(
			'SELECT id, CASE id WHEN 9999 THEN NULL::int || value ELSE 1 || value END FROM planted',
			0.99, metric => 'cosine') $$;
	CREATE FUNCTION catching() RETURNS text LANGUAGE plpgsql AS $$
	BEGIN
		RETURN failing();
	EXCEPTION WHEN null_value_not_allowed THEN
		RETURN 'caught';
	END $$;});
is((session($node, "BEGIN; SELECT catching(); $files $join"))[0],
	"caught\n0\n$result", 'an error that PL/pgSQL catches leaves no file');
my $failed_cursor = 'DECLARE c CURSOR FOR SELECT failing(); SAVEPOINT s; FETCH c; ROLLBACK TO s;';
my ($afterwards, $error) = session($node, "BEGIN; $failed_cursor $files $join");
like($error, qr/ERROR:  a vector must not contain nulls/, 'a cursor fails');
is($afterwards, "0\n$result", 'it leaves no file either');

# Cancel a join while it removes its files.  It is given so many, each of which it logs to a client
# that is not reading, that it has to wait part of the way.
{
	my ($input, $output, $messages) = ("SELECT pg_backend_pid();\n", '', '');
	my $client = IPC::Run::start([ 'psql', '-XAtq', '-d', $node->connstr('postgres') ],
		\$input, \$output, \$messages, IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default));

	$client->pump until $output =~ /\n/;
	my ($pid) = $output =~ /(\d+)/;
	my $directory = $node->data_dir . "/base/pgsql_tmp/pgsql_tmp$pid.0.fileset";
	mkdir $directory or die "could not create $directory: $!";
	append_to_file("$directory/$_" . 'x' x 200, '') foreach 1 .. 3000;
	$input = qq{SET log_temp_files = 0; SET client_min_messages = log;
		SELECT * FROM similar_pairs('VALUES (1, ARRAY[1])', 0.5);\n};
	$client->pump while length $input;
	$node->poll_query_until('postgres',
		"SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE pid = $pid AND wait_event = 'ClientWrite'")
	  or die 'the join did not wait for its client';
	$client->finish;
	ok(!-e $directory, 'a cancel does not stop the removal of files');
}

# Each file is logged with its size as it is removed.
my ($plan, $sizes) = session(
	$node, qq{
	SET log_temp_files = 0;
	SET client_min_messages = log;
	SET track_io_timing = on;
	EXPLAIN (ANALYZE, BUFFERS) $join});
my ($blocks_read, $blocks_written) = $plan =~ /temp read=(\d+) written=(\d+)/;
my $block_bytes = $node->safe_psql('postgres', 'SHOW block_size');
cmp_ok(($blocks_written // 0) * $block_bytes, '>=', sum($sizes =~ /, size (\d+)/g),
	'EXPLAIN counts the blocks of every file');
ok($blocks_read, 'it counts reads too');
like($plan, qr{I/O Timings:.* temp read=\S+ write=}, 'it times both');

# A worker loads every library that the server loaded for its leader.  LAPACK might start threads.
SKIP:
{
	skip 'there is no /proc', 1 unless -e '/proc/self/maps';
	my $has_lapack = q{SELECT pg_read_file('/proc/self/maps') LIKE '%bayeslsh_lapack%';};
	my ($answers) = session(
		$node, qq{
		SELECT FROM train_kernel('VALUES (ARRAY[1]), (ARRAY[2])', 'rbf');
		$has_lapack
		SELECT set_config(name, 'on', false) FROM pg_settings
			WHERE name IN ('force_parallel_mode', 'debug_parallel_query');
		$has_lapack});
	is($answers, "t\non\nf", 'a session that trains has LAPACK, and its workers do not');
}

$node->backup('backup');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($node, 'backup', has_streaming => 1);
$standby->start;
check_join('a hot standby', $standby, '', 1);

# The rows of one shard of the join.
sub shard
{
	my ($server, $shard, $shards) = @_;

	return split /\n/,
	  $server->safe_psql('postgres',
		"SELECT * FROM similar_pairs($arguments, shard => $shard, shards => $shards)");
}

my @shared = (shard($node, 0, 2), shard($standby, 1, 2));
my @whole = shard($node, 0, 1);
is_deeply([ sort @shared ], [ sort @whole ], 'a primary and its standby share a join');
is($standby->safe_psql('postgres', $files), 0, 'the standby has no file left');
$standby->stop;

my ($output, $log) = session(
	$node, qq{
	SET allow_in_place_tablespaces = on;
	CREATE TABLESPACE scratch LOCATION '';
	SET temp_tablespaces = scratch;
	SET log_temp_files = 0;
	SET client_min_messages = log;
	$join});
my %directories = map { $_ => 1 } $log =~ m{temporary file: path "(\w+)/}g;
is($output, $result, 'temp_tablespaces does not change the pairs');
is(join(' ', keys %directories), 'pg_tblspc', 'every file is in temp_tablespaces');

$node->stop;
done_testing();
