#!/usr/bin/perl

# At recall 1 an index scan equals a sequential scan, among writers, vacuum and concurrent builds.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use IndexTest qw(start_node sql start_psql finishes check_indexes check_recall start_writers
  start_readers start_pgbench await_vacuum_merge start_slow_vacuum);
use Test::More;

my $node = start_node('workload');

# Sessions race to add the first segment, and to teach the index its centre.
sql($node, 'CALL create_indexes()');
my @loaders =
  map { start_psql($node, "INSERT INTO items SELECT * FROM sources WHERE id % 3 = $_") } 0 .. 2;
finishes($_, 'a session fills the empty indexes beside others') foreach @loaders;
check_indexes($node, 'after loading');

my $writers = start_writers($node, '--time=4');
my $readers = start_readers($node, '--time=4');
is(sql($node, q{SELECT bayeslsh_index_check(('items_' || name)::regclass) FROM searches}),
	"t\nt\nt", 'the indexes are sound while they change');
finishes($readers, 'scans are exact among writers and vacuum');
finishes($writers, 'the writers meet no error');

# A query of many features reads the directory for so long that merges overtake it, and reuse the
# pages that it was going to read.
sql(
	$node, q{
	CREATE TABLE wide WITH (autovacuum_enabled = off, vacuum_truncate = off) AS
		SELECT 0 AS id, to_featureset(run_of(0, 60000)) AS value;
	CREATE INDEX ON wide USING bayeslsh (value) WITH (metric = containment);});
$writers = start_pgbench(
	$node,
	['--time=2'],
	[   1, q{
		INSERT INTO wide VALUES (1, to_featureset(run_of(-1000, 1000)));
		DELETE FROM wide WHERE id = 1;
		VACUUM wide;}
	]);
$readers = start_pgbench(
	$node,
	['--time=2'],
	[   1, q{
		DO $$ BEGIN
			ASSERT cardinality(scanned('index', 1, passing('containment_at_least(q.value, i.value, 1)',
				'wide', '(SELECT 0 AS id, to_featureset(run_of(0, 60000)) AS value OFFSET 0)'))) = 1;
		END $$}
	]);
finishes($readers, 'a lookup that merges overtake finds its row');
finishes($writers, 'the merges meet no error');

# A concurrent build and a vacuum would wait for each other, so these writers have none.
$writers = start_pgbench(
	$node,
	[ '--time=2', '--rate=300' ],
	[   1, q{
		\set id random(0, 1199)
		WITH gone AS (DELETE FROM items WHERE id = :id RETURNING *) INSERT INTO items TABLE gone;}
	]);
finishes(start_psql($node, ('REINDEX TABLE CONCURRENTLY items') x 3), 'concurrent builds finish');
finishes($writers, 'the writer beside them meets no error');
check_recall($node, 'after concurrent builds', 1200);

# A merge that is under way holds up no scan, and can be cancelled.
my $cancel_vacuum = 'SELECT pg_cancel_backend(pid) FROM pg_stat_progress_vacuum';
sql($node, 'VACUUM items; DELETE FROM items WHERE id < 500; VACUUM (INDEX_CLEANUP OFF) items;');
my $vacuum = start_slow_vacuum($node);
is(sql($node, 'CALL assert_exact(700)'), '', 'scans do not wait');
sql($node, $cancel_vacuum);
$vacuum->{process}->finish;
like(${ $vacuum->{output} }, qr/canceling statement/, 'a merge can be cancelled');
check_indexes($node, 'after a cancelled merge');

# An insert that fills the pending list sorts it between the slices of autovacuum's merge.  If
# it cancelled an autovacuum, a busy index might never get its dead slots back.
sql(
	$node, q{
	ALTER SYSTEM SET autovacuum_naptime = 1;
	DELETE FROM wide WHERE id = 1;
	INSERT INTO wide VALUES (1, to_featureset(run_of(0, 10)));
	DELETE FROM wide WHERE id = 1;
	ALTER TABLE wide SET (autovacuum_enabled = on, vacuum_index_cleanup = on,
		autovacuum_vacuum_threshold = 0, autovacuum_vacuum_scale_factor = 0,
		autovacuum_vacuum_cost_delay = 20, autovacuum_vacuum_cost_limit = 1);});
$node->reload;
await_vacuum_merge($node, 'wide_value_idx');
my $log_start = -s $node->logfile;
sql($node, 'SET deadlock_timeout = 1; INSERT INTO wide VALUES (2, to_featureset(run_of(0, 60000)))');
unlike(
	PostgreSQL::Test::Utils::slurp_file($node->logfile, $log_start),
	qr/canceling autovacuum/,
	'an insert beside autovacuum lets it go on');
check_indexes($node, 'after inserts beside that merge');

$node->stop;
done_testing();
