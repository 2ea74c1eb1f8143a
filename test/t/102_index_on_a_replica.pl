#!/usr/bin/perl

# A streaming replica has the same pages as its primary, and right answers while that one merges.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use IndexTest qw(start_node sql finishes check_indexes check_recall start_writers start_readers);
use Test::More;

my $primary = start_node('workload', allows_streaming => 1);
$primary->backup('backup');

my $replica = PostgreSQL::Test::Cluster->new('replica');
$replica->init_from_backup($primary, 'backup', has_streaming => 1);
$replica->append_conf('postgresql.conf',
	"hot_standby_feedback = on\nmax_standby_streaming_delay = -1\nwal_receiver_status_interval = 1");
$replica->start;

# With this setting, the replica stops if replaying a record gives another page than the primary had.
sql(
	$primary, q{
	SET wal_consistency_checking = generic;
	CALL create_indexes();
	INSERT INTO items SELECT * FROM sources WHERE id < 400;
	DELETE FROM items WHERE id % 2 = 0;
	VACUUM items;
	INSERT INTO items SELECT * FROM sources WHERE id < 400 AND id % 2 = 0;
	REINDEX INDEX items_features;
	RESET wal_consistency_checking;
	INSERT INTO items SELECT * FROM sources WHERE id >= 400;});
$primary->wait_for_catchup($replica);
check_recall($replica, 'on the replica', 1200);

my $writers = start_writers($primary, '--time=3');
finishes(start_readers($replica, '--time=3'), 'scans of the replica are exact while it replays');
finishes($writers, 'the writers meet no error');

$primary->wait_for_catchup($replica);
$primary->stop;
$replica->promote;
sql(
	$replica, q{
	DELETE FROM items WHERE id % 3 = 0;
	VACUUM items;
	INSERT INTO items SELECT * FROM sources WHERE id % 3 = 0;});
check_indexes($replica, 'after promotion');

$replica->stop;
done_testing();
