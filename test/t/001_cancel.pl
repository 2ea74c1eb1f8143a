#!/usr/bin/perl

# A cancel or a timeout ends a long join in each of its stages, and the session carries on.
#
# Each join below would spend many times the allowed wait in one stage.
use strict;
use warnings FATAL => 'all';

use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;
use Time::HiRes qw(sleep);

# In seconds: how long a join gets to reach its long stage after reading, and how long to stop.
my $head_start = 1;
my $allowed_wait = 10;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;

# A join that runs on must not fill the disk.
$node->append_conf('postgresql.conf', "temp_file_limit = 2GB\njit = off");
$node->append_conf('postgresql.conf', 'max_parallel_workers_per_gather = 0');
$node->start;

# Any two rows of "alike" share about half of their features, so no generator rules out much.
my $coin_flips = join ', ', map { "2 * $_ + (bits >> $_ & 1)" } 0 .. 23;
$node->safe_psql(
	'postgres', qq{
	CREATE EXTENSION bayeslsh;
	CREATE UNLOGGED TABLE alike AS
		SELECT id, to_featureset(ARRAY[$coin_flips]) AS value
		FROM generate_series(1, 300000) AS id, hashint4(id) AS bits;
	CREATE TABLE large (side int, value featureset);
	ALTER TABLE large ALTER value SET STORAGE EXTERNAL;
	INSERT INTO large
		SELECT side, to_featureset(ARRAY(SELECT generate_series(1, 1500) + side * 500),
								   array_fill(1.5::float8, '{1500}'))
		FROM generate_series(0, 1) AS side;
});

# What a session runs after its join was stopped.  It joins again, and writes.
my @afterwards = (
	'RESET statement_timeout',
	q{CREATE TEMPORARY TABLE found AS
	  SELECT * FROM similar_pairs('VALUES (1, ARRAY[1,2,3]), (2, ARRAY[1,2,3,4])', 0.5, recall => 1)},
	'TABLE found');

# Start a join under some settings, call $interrupt, and check that it stops for the given reason.
sub check_stops
{
	my ($name, $settings, $join, $reason, $interrupt) = @_;
	my @commands = map { ('-c', $_) } $settings, $join, @afterwards;
	my ($output, $errors) = ('', '');
	my $timeout = IPC::Run::timeout($PostgreSQL::Test::Utils::timeout_default,
		exception => "$name: the join did not stop");
	my $session = IPC::Run::start([ 'psql', '-XAtq', '-d', $node->connstr('postgres'), @commands ],
		\undef, \$output, \$errors, $timeout);

	$interrupt->();
	$timeout->start($allowed_wait);
	$session->finish;
	like($errors, qr/ERROR:  canceling statement due to $reason/, "$name: the join stops");
	is($output, "1|2|0.75\n", "$name: the session is still usable");
	return;
}

# Cancel a self-join some time after it has read its last row, which a lock announces.
sub check_cancel
{
	my ($name, $settings, $query, $arguments) = @_;
	my $announcing = qq{
		WITH input AS NOT MATERIALIZED ($query)
		TABLE input UNION ALL (SELECT * FROM input WHERE pg_try_advisory_xact_lock(1) LIMIT 1)};
	my $holder = q{FROM pg_locks WHERE locktype = 'advisory'};

	check_stops(
		$name,
		$settings,
		"SELECT count(*) FROM similar_pairs('$announcing', $arguments)",
		'user request',
		sub {
			$node->poll_query_until('postgres', "SELECT count(*) = 1 $holder")
			  or die "$name: the join never finished reading";
			sleep $head_start;
			$node->safe_psql('postgres', "SELECT pg_cancel_backend(pid) $holder");
		});
	return;
}

check_stops(
	'reading',
	q{SET statement_timeout = '300ms'},
	q{SELECT count(*) FROM similar_pairs(
		  'SELECT generate_series(1, 1000000), repeat(''some words '', 100000)', 0.5)},
	'statement timeout',
	sub { });

# Each blocking group has one pair of weighted sets, whose tight estimate takes thousands of hashes.
check_cancel(
	'sketching',
	'SET bayeslsh.simd = scalar; SET bayeslsh.candidates = scan; SET bayeslsh.verifier = none;',
	'SELECT 2 * block_id + side, value, block_id FROM large, generate_series(1, 400) AS block_id',
	'0.5, tolerance => 0.025');

foreach my $generator (qw(scan bands prefix))
{
	check_cancel($generator, "SET bayeslsh.candidates = $generator;", 'TABLE alike', '0.7');
}

# With a worker, or little memory, the join goes by records of hashes.
check_cancel('scan of records',
	'SET bayeslsh.candidates = scan; SET max_parallel_workers_per_gather = 1;', 'TABLE alike', '0.7');
check_cancel('bands of records in files',
	q{SET bayeslsh.candidates = bands; SET bayeslsh.work_mem = '8MB';}, 'TABLE alike', '0.7');

check_cancel('checking', 'SET bayeslsh.candidates = scan; SET bayeslsh.verifier = none;',
	'TABLE alike', '0.9');

# Duplicates of one value make billions of pairs: returned, or passed over if their keys are the same.
check_cancel('output', '', 'SELECT generate_series(1, 300000), ARRAY[1]', '0.5');
check_cancel('output of nothing', '', 'SELECT 1, ARRAY[1] FROM generate_series(1, 300000)', '0.5');

is($node->safe_psql('postgres', q{SELECT count(*) FROM pg_ls_dir('base/pgsql_tmp')}),
	0, 'no temporary file is left');

$node->stop;
done_testing();
