#!/usr/bin/perl

# A long join says what it is doing, how far it has come and how long that will take.
#
# The interval is a millisecond, which every stage below outlasts many times over.
use strict;
use warnings FATAL => 'all';

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->append_conf('postgresql.conf', 'jit = off');
$node->start;

# Any two rows share about half of their features, so no generator rules out much.
my $rows = 20_000;
my $coin_flips = join ', ', map { "2 * $_ + (bits >> $_ & 1)" } 0 .. 23;
$node->safe_psql(
	'postgres', qq{
	CREATE EXTENSION bayeslsh;
	CREATE TABLE alike AS
		SELECT id, ARRAY[$coin_flips] AS value
		FROM generate_series(1, $rows) AS id, hashint4(id) AS bits;
});

# The number of pairs that a join finds, and its notices.
sub run_join
{
	my ($interval, $generator, $memory, $workers) = @_;
	my ($pairs, $notices) = ('', '');
	my $threshold = $generator eq 'prefix' ? 0.9 : 0.8;

	$memory //= '256MB';
	$workers //= 0;
	$node->psql(
		'postgres', qq{
		SET bayeslsh.progress_interval = '$interval';
		SET bayeslsh.candidates = $generator;
		SET bayeslsh.work_mem = '$memory';
		SET max_parallel_workers_per_gather = $workers;
		SET bayeslsh.verifier = bayes;
		SELECT count(*) FROM similar_pairs('TABLE alike', $threshold);},
		stdout => \$pairs,
		stderr => \$notices,
		on_error_die => 1);
	return ($pairs, $notices);
}

# Are there at least two different numbers, in ascending order, and none above the limit?
sub rises_to
{
	my ($limit, @numbers) = @_;

	return
		 @numbers > 1
	  && $numbers[0] < $numbers[-1]
	  && $numbers[-1] <= $limit
	  && !grep { $numbers[$_] < $numbers[ $_ - 1 ] } 1 .. $#numbers;
}

my %tasks = (scan => 'scanning pairs', bands => 'joining bands', prefix => 'probing rare features');
foreach my $generator (sort keys %tasks)
{
	my ($pairs, $notices) = run_join('1ms', $generator);
	my ($quiet_pairs, $silence) = run_join('0', $generator);
	my @percents = $notices =~ /NOTICE: [ ]+ \Q$tasks{$generator}\E: [ ] (\d+)% [ ] done, /gx;

	ok(rises_to($rows, $notices =~ /NOTICE:  reading rows: (\d+) so far/g),
		"$generator: the rows read are counted");
	ok(rises_to(100, @percents), "$generator: the percentage rises");
	like($notices, qr/% done, about \d+ (?:s|min|h) left/, "$generator: the time left is given");
	is($silence, '', "$generator: 0 turns the notices off");
	is($pairs, $quiet_pairs, "$generator: they do not change the result");
}

# A join in parts counts its tasks.  Workers say nothing, so the percentage never goes back.
foreach my $case (
	[ 'scan', '1MB', 0, 'hashing values', 'scanning pairs' ],
	[ 'bands', '4MB', 1, 'hashing values', 'joining bands', 'checking pairs' ],
	[ 'prefix', '4MB', 1, 'joining values' ])
{
	my ($generator, $memory, $workers, @stages) = @$case;
	my (undef, $notices) = run_join('1ms', $generator, $memory, $workers);

	foreach my $stage (@stages)
	{
		ok(rises_to(100, $notices =~ /NOTICE: [ ]+ \Q$stage\E: [ ] (\d+)% [ ] done/gx),
			"$generator in $memory: the percentage of $stage rises");
	}
}

# Best matches report too, whether or not the rows fit in memory.
foreach my $case (
	[ '256MB', 'false', 'finding matches' ],
	[ '256MB', 'true', 'matching one to one' ],
	[ '1MB', 'false', 'finding matches' ])
{
	my ($memory, $one_to_one, $task) = @$case;
	my ($count, $notices) = ('', '');

	$node->psql(
		'postgres', qq{
		SET bayeslsh.progress_interval = '1ms';
		SET bayeslsh.work_mem = '$memory';
		SELECT count(*) FROM similar_matches('TABLE alike LIMIT 3000', 'TABLE alike LIMIT 2000', 0.8,
											 one_to_one => $one_to_one);},
		stdout => \$count,
		stderr => \$notices,
		on_error_die => 1);
	ok(rises_to(100, $notices =~ /NOTICE: [ ]+ \Q$task\E: [ ] (\d+)% [ ] done, /gx),
		"$task in $memory: the percentage rises");
}

is((run_join('1h', 'scan'))[1], '', 'a join that ends within the interval says nothing');
is( $node->safe_psql(
		'postgres', q{
		LOAD 'bayeslsh';
		SELECT boot_val || unit FROM pg_settings WHERE name = 'bayeslsh.progress_interval'}),
	'10000ms',
	'the default is ten seconds');

$node->stop;
done_testing();
