#!/usr/bin/perl

# Stripes stay right among writers and vacuum, through crashes, and on a standby.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use IndexTest qw(is_long seed_randomly start_node sql start_pgbench finishes check_indexes start_writers
  start_readers stripe_count);
use Test::More;
use Time::HiRes qw(sleep);

my $CRASHES = is_long() ? 40 : 3;

seed_randomly();
my $primary = start_node('striped', allows_streaming => 1);
sql($primary, '\i sql/include/striped_items.sql');
$primary->append_conf(
	'postgresql.conf', q{
	wal_consistency_checking = generic
	wal_buffers = 64kB
	wal_keep_size = 2GB
	hot_standby_feedback = on
	max_standby_streaming_delay = -1
	wal_retrieve_retry_interval = 50ms});
$primary->restart;
$primary->backup('base');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($primary, 'base', has_streaming => 1);
$standby->start;
is(stripe_count($primary, 'items_tags'), 1, 'the build has written a stripe');

# Some sessions make rows loose.  Another makes the table grow, and deletes enough for slots to be freed.
sub start_load
{
	my @options = @_;

	return start_writers($primary, @options),
	  start_pgbench(
		$primary,
		[ '--rate=12', @options ],
		[ 4, q{INSERT INTO items SELECT id, tags_of(id) FROM (SELECT nextval('new_ids')::int FROM generate_series(1, 300)) AS new (id);} ],
		[ 1, q{DELETE FROM items WHERE id >= 1200 AND random() < 0.02;} ]);
}

my @load = start_load('--time=4');
my @readers = map { start_readers($_, '--client=1', '--time=4') } $primary, $standby;
sleep 2;
is(sql($primary, q{SELECT bayeslsh_index_check('items_tags')}), 't', 'the index is sound while it changes');
finishes($_, 'scans are exact among writers and vacuum') foreach @readers;
finishes($_, 'the writers meet no error') foreach @load;

foreach my $round (1 .. $CRASHES)
{
	@load = start_load('--time=60');
	sleep 0.3 + rand 0.5;
	$primary->stop('immediate');
	$_->{process}->finish foreach @load;
	$primary->start;
	check_indexes($primary, "after crash $round");
}

# A statement that is cancelled may leave a stripe unfinished, and the next one takes it up.
my $stripes = stripe_count($primary, 'items_tags');
my $grow = 'INSERT INTO items SELECT id, tags_of(id) FROM generate_series(100000, 109999) AS id;';
$primary->psql('postgres', 'SET statement_timeout = 25;' . $grow x 10, on_error_stop => 0, stderr => \my $errors);
like($errors, qr/statement timeout/, 'inserts are cancelled');
sql($primary, "$grow $grow VACUUM items;");
cmp_ok(stripe_count($primary, 'items_tags'), '>', $stripes, 'inserts have added stripes');
check_indexes($primary, 'after cancelled inserts');

$primary->wait_for_catchup($standby, 'replay', $primary->lsn('flush'));
check_indexes($standby, 'on the standby');
$primary->stop('immediate');
$standby->promote;
sql($standby, "DELETE FROM items WHERE id >= 1200 AND id % 3 = 0; VACUUM items; $grow");
check_indexes($standby, 'after its promotion');

$standby->stop;
done_testing();
