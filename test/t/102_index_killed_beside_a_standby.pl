#!/usr/bin/perl

# A server is killed at random moments of inserts, merges, vacuum and builds.  Its indexes stay
# right, as do those of a standby that is queried meanwhile, and that takes over in the end.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use IndexTest qw(is_long seed_randomly start_node sql start_pgbench finishes check_indexes
  check_recall start_readers);
use PostgreSQL::Test::Utils;
use Test::More;
use Time::HiRes qw(sleep);

my $PROMOTIONS = is_long() ? 5 : 1;
my $ROUNDS_PER_PROMOTION = is_long() ? 40 : 4;
my $LONGEST_WAIT = is_long() ? 0.6 : 0.2;
my @AIMS = qw(insert merge vacuum build);

# What the sessions are in the middle of.  Only a step of a merge takes a page lock.
my $ACTIVITIES = q{
	SELECT 'insert' FROM pg_stat_activity
	WHERE state = 'active' AND query ~ '^\s*INSERT' AND wait_event_type IS DISTINCT FROM 'Lock'
	UNION SELECT 'merge by ' || lower(substring(query FROM '\w+'))
	FROM pg_locks JOIN pg_stat_activity USING (pid) WHERE locktype = 'page' AND granted
	UNION SELECT 'vacuum' FROM pg_stat_progress_vacuum WHERE phase ~ 'indexes'
	UNION SELECT 'build' FROM pg_stat_progress_create_index WHERE phase ~ '^building'};

my %hits;

# Start two writers, and a session of upkeep that favours an aim.  Returns them and their PIDs.
sub start_load
{
	my ($node, $aim) = @_;
	my @options = ('--time=150', '--random-seed=' . int rand 2**31);
	my $builds = $aim eq 'build' ? 40 : 1;
	my $sessions = q{FROM pg_stat_activity WHERE application_name = 'workload' AND leader_pid IS NULL};
	my $replace = q{
		\set first 600 * :client_id + random(0, 580)
		BEGIN;
		DELETE FROM items WHERE id BETWEEN :first AND :first + 19;
		INSERT INTO items SELECT * FROM sources WHERE id BETWEEN :first AND :first + 19;
	};

	local $ENV{PGAPPNAME} = 'workload';
	my @programs = (
		start_pgbench(
			$node,
			[ '--client=2', @options ],
			[ 8, "$replace COMMIT;" ],
			[ 1, "$replace ROLLBACK;" ],
			[ 2, 'INSERT INTO young SELECT vector FROM sources ORDER BY random() LIMIT 20;' ]),
		start_pgbench(
			$node, \@options,
			[ 20, 'VACUUM (INDEX_CLEANUP ON) items;' ],
			[ 1, 'CHECKPOINT;' ],
			[ 1, 'TRUNCATE young;' ],
			(map { [ $builds, "REINDEX INDEX items_$_;" ] } qw(tags features vector)),

			# The predicate keeps it from the standby's readers, for whom no such build waits.
			[   $builds, q{
				DROP INDEX IF EXISTS items_even;
				CREATE INDEX CONCURRENTLY items_even ON items USING bayeslsh (tags) WHERE id % 2 = 0;}
			]));

	local $ENV{PGAPPNAME} = 'test';
	foreach (1 .. 1000)
	{
		my @pids = split /\n/, sql($node, "SELECT pid $sessions AND query <> ''");

		return (\@programs, \@pids) if @pids == 3;
	}
	die 'the workload never started';
}

# Freeze the sessions at random moments, until one finds them at the aim.  Returns what they are
# doing, and leaves them frozen.
sub freeze_at
{
	my ($node, $pids, $aim) = @_;

	sleep rand $LONGEST_WAIT;
	foreach (1 .. 1000)
	{
		kill('STOP', @$pids) == @$pids or last;

		# A frozen session may hold a lock that this needs.
		$node->psql(
			'postgres', $ACTIVITIES,
			stdout => \my $activities,
			timeout => 1,
			timed_out => \my $timed_out);
		return split /\n/, $activities if !$timed_out && $activities =~ /^$aim/m;
		kill 'CONT', @$pids;
		sleep rand 0.02;
	}
	kill 'CONT', @$pids;
	die "the workload never came to any $aim";
}

# Kill a server's postmaster and all of its children.  One that waits for a lock would not notice.
sub kill_all
{
	my ($node) = @_;
	my ($postmaster) = split /\n/, slurp_file($node->data_dir . '/postmaster.pid');

	kill 'STOP', $postmaster;
	my @children = (run_command([ 'ps', '-A', '-o', 'ppid=', '-o', 'pid=' ]))[0] =~ /^\s*$postmaster\s+(\d+)/mg;
	die 'the postmaster has no children' unless @children;
	$node->kill9;
	kill 'KILL', @children;
	return;
}

# Start a server once its killed postmaster and all of its children have gone.
sub start_again
{
	my ($node) = @_;
	my ($postmaster) = split /\n/, slurp_file($node->data_dir . '/postmaster.pid');

	foreach (1 .. 10 * $PostgreSQL::Test::Utils::timeout_default)
	{
		return if !kill(0, $postmaster) && $node->start(fail_ok => 1);
		sleep 0.1;
	}
	die 'the server never started again';
}

# Kill a server's busy sessions, or else all of it.  A postmaster that is left ends its
# other processes as abruptly, and recovers.
sub kill_during
{
	my ($node, $aim, $postmaster_too) = @_;
	my ($programs, $pids) = start_load($node, $aim);
	my $log_start = -s $node->logfile;

	$hits{$_}++ foreach freeze_at($node, $pids, $aim);
	if ($postmaster_too) { kill_all($node) }
	else { kill 'KILL', @$pids }
	$_->{process}->finish foreach @$programs;
	unlike(join('', map { ${ $_->{output} } } @$programs), qr/ERROR/, 'the workload meets no error');
	start_again($node) if $postmaster_too;
	$node->wait_for_log(qr/automatic recovery in progress.*ready to accept connections/s, $log_start);
	return;
}

sub start_standby
{
	my ($primary, $name) = @_;
	my $standby = PostgreSQL::Test::Cluster->new($name);

	sql($primary, "SELECT pg_create_physical_replication_slot('$name', true)");
	$primary->backup($name);
	$standby->init_from_backup($primary, $name, has_streaming => 1);
	$standby->append_conf('postgresql.conf', "primary_slot_name = $name");
	$standby->start;
	return $standby;
}

seed_randomly();
my $primary = start_node('workload', allows_streaming => 1);

# The index of "young" is often still learning its centre.
sql(
	$primary, q{
	INSERT INTO items TABLE sources;
	CALL create_indexes();
	CREATE TABLE young (vector real[]);
	CREATE INDEX ON young USING bayeslsh (vector);});

# Recovery stops if replaying a record gives another page than was written.  With so few buffers,
# the WAL that survives ends close to the kill, and pages reach their files in any order.
$primary->append_conf(
	'postgresql.conf', q{
	wal_consistency_checking = generic
	wal_buffers = 64kB
	wal_init_zero = off
	shared_buffers = 8MB
	restart_after_crash = on
	hot_standby_feedback = on
	max_standby_streaming_delay = -1
	wal_retrieve_retry_interval = 50ms});
$primary->restart;

my $round = 0;
foreach my $term (1 .. $PROMOTIONS)
{
	my $standby = start_standby($primary, "standby_$term");

	foreach (1 .. $ROUNDS_PER_PROMOTION)
	{
		my $aim = $AIMS[ $round++ % @AIMS ];
		my $readers = start_readers($standby, '--client=1', '--transactions=4', '--rate=10');

		kill_during($primary, $aim, $round % 5 == 0);
		finishes($readers, "round $round: scans of the standby are exact while it replays");
		check_indexes($primary, "round $round, killed in $aim");
		if ($round % 7 == 0)
		{
			$standby->stop('immediate');
			$standby->start;
		}
		$primary->wait_for_catchup($standby, 'replay', $primary->lsn('flush'));
		check_indexes($standby, "round $round, on the standby");

		# This bounds what it must replay after a crash of its own.
		sql($standby, 'CHECKPOINT');
	}

	$primary->stop('immediate');
	$primary->clean_node;
	$standby->promote;
	$primary = $standby;
	sql(
		$primary, q{
		DELETE FROM items WHERE id % 6 = 0;
		VACUUM items;
		INSERT INTO items SELECT * FROM sources WHERE id % 6 = 0;});
	check_recall($primary, "after promotion $term", 1200);
}
note "$hits{$_} of $round kills hit: $_" foreach sort keys %hits;

$primary->stop;
done_testing();
