#!/usr/bin/perl

# The recipe of doc/guides/several-servers.md works as printed, on three servers and a coordinator.
#
# Its blocks are fenced as "pgsql", which 020_manual.pl leaves alone.  Only their addresses are changed.
use strict;
use warnings FATAL => 'all';

use List::Util qw(sum);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $PLANTED_PAIRS = 3000;
my $GLOSS = 'a small boat that is moved with oars';

# At a recall of 0.99, the binomial distribution exceeds this once in 10,000 times.
my $MOST_LOST = 52;

my @blocks = slurp_file('doc/guides/several-servers.md') =~ /^```pgsql\n(.*?)^```$/msg;
is(scalar @blocks, 5, 'every block of the recipe is run below');
my ($setup, $load, $join, $test, $nearest) = @blocks;

my $coordinator = PostgreSQL::Test::Cluster->new('coordinator');
$coordinator->init(extra => [ '--encoding=UTF8', '--no-locale' ]);
$coordinator->append_conf('postgresql.conf', 'statement_timeout = 120s');
$coordinator->backup_fs_cold('empty');
$coordinator->start;

my @servers = map { PostgreSQL::Test::Cluster->new("server_$_") } 0 .. 2;
foreach my $n (0 .. $#servers)
{
	my $server = $servers[$n];
	my $address = sprintf q{'%s', %d}, $server->host, $server->port;

	$server->init_from_backup($coordinator, 'empty');
	$server->append_conf(
		'postgresql.conf', q{
		session_preload_libraries = auto_explain
		auto_explain.log_min_duration = 0
		auto_explain.log_nested_statements = on
		auto_explain.log_analyze = on
		auto_explain.log_timing = off
		auto_explain.log_verbose = on});
	$server->start;
	$setup =~ s/'db$n', 5432/$address/ or die "the page does not list server $n\n";
}
die "the page lists a server that is not ours\n" if $setup =~ /'db\d/;
$_->safe_psql('postgres', $setup) foreach $coordinator, @servers;

# Run a block on the coordinator.  Returns its lines, and what each server logged meanwhile.
sub run_block
{
	my ($sql) = @_;
	my @offsets = map { -s $_->logfile } @servers;
	my @lines = split /\n/, $coordinator->safe_psql('postgres', $sql);

	return \@lines, map { slurp_file($servers[$_]->logfile, $offsets[$_]) } 0 .. $#servers;
}

# Each letter is a word of two trigrams, and rows 2n and 2n + 1 share 8 of their 10 letters.  So they
# are exactly at the threshold, where they are hardest to find.  Other rows hardly share any.
$coordinator->safe_psql(
	'postgres', qq{
	CREATE TABLE new_docs AS
		SELECT 2 * pair + side AS id,
		       string_agg(chr(19968 + place * 2000 + (hashint8extended(pair, place) & 65535)::int % 2000), ' ') AS body
		FROM generate_series(0, $PLANTED_PAIRS - 1) AS pair, generate_series(0, 1) AS side,
		     generate_series(side, 8 + side) AS place
		GROUP BY pair, side;
	INSERT INTO new_docs VALUES
		(-1, '$GLOSS'), (-2, upper('$GLOSS')), (-3, 'a small boat that is moved with two oars'),
		(-4, 'a boat with oars'), (-5, ''), (-6, ''), (-7, NULL)});
$coordinator->safe_psql('postgres', $load);

my $rows = $coordinator->safe_psql('postgres', 'SELECT count(*) FROM new_docs');
my @shares =
  map { $_->safe_psql('postgres', 'ANALYZE docs_here; SELECT count(*) FROM docs_here') } @servers;
is(sum(@shares), $rows, 'the servers have the rows');
is((grep { $_ > 0.4 * $rows } @shares), 0, 'and each has about a third');
is($coordinator->safe_psql('postgres', 'SELECT count(*) FROM docs_here'),
	0, 'the coordinator has none');

# Brute force, on all pairs that have a word in common.  Only the rows below 0 can share less.
my %truth = map { $_ => 1 } split /\n/, $coordinator->safe_psql(
	'postgres', q{
	WITH words AS (SELECT id, body, string_to_table(lower(body), ' ') AS word FROM new_docs)
	SELECT id1, id2, jaccard_similarity(body1, body2)
	FROM (SELECT DISTINCT a.id, b.id, a.body, b.body FROM words a JOIN words b USING (word)
	      WHERE a.id < b.id) AS pairs (id1, id2, body1, body2)
	WHERE jaccard_similarity(body1, body2) >= 0.8});
is((grep { /\|0\.8$/ } keys %truth), $PLANTED_PAIRS, 'the planted pairs are at the threshold');

my ($pairs, @logs) = run_block($join);
my %found = map { $_ => 1 } @$pairs;
is(scalar keys %found, scalar @$pairs, 'no pair comes twice');
is_deeply([ grep { !$truth{$_} } @$pairs ], [], 'every pair is true, with its exact similarity');
cmp_ok(scalar(grep { !$found{$_} } keys %truth), '<=', $MOST_LOST, 'the recall promise is kept');
ok($found{'-2|-1|1'}, 'equal sets are paired');

foreach my $n (0 .. $#servers)
{
	like(
		$logs[$n],
		qr/Function Scan on public\.similar_pairs .*actual rows=[1-9]/,
		"server $n compares sketches");
	like($logs[$n], qr/Output: .*jaccard_similarity\(a\.body, b\.body\)/, "server $n checks pairs");
	unlike($logs[$n], qr/band_keys|to_minhash/, "server $n reads its stored keys and sketches");
	is_deeply(
		[ grep { !/WHERE \(\(id = ANY / } $logs[$n] =~ /^\s*(SELECT .*body.* FROM public\.docs_here.*)/mg ],
		[], "server $n sends values only by their ids");
}
is_deeply(
	[ $coordinator->safe_psql('postgres', "EXPLAIN VERBOSE $join") =~ /Async Foreign Scan.*\n.*\n *Remote SQL: (.*)/g ],
	[ ('SELECT id1, id2, similarity FROM public.pairs_here') x @servers ],
	'the coordinator asks all servers at once, and for nothing but pairs');

# Values move only for the pairs that survive, so without their partners, rows stay where they are.
$coordinator->safe_psql('postgres', 'DELETE FROM docs WHERE id % 2 = 1 AND id > 20');
($pairs, @logs) = run_block($join);
my $sent = sum map { /Query Text: DECLARE .*\n\s*SELECT id, body FROM (?s:.*?)actual rows=(\d+)/g } @logs;
ok($sent >= @$pairs && $sent <= 2 * @servers * @$pairs, 'only the values of surviving pairs travel')
  or diag("$sent values for " . @$pairs . ' pairs');

(my $matches, @logs) = run_block($test);
is_deeply([ sort map { /^(-?\d+)/ } @$matches ], [ -1, -2, -3 ], 'a test finds its rows');
like($logs[$_], qr/Index Scan .*docs_here_body_idx/, "by the index of server $_") foreach 0 .. $#servers;

($matches, @logs) = run_block($nearest);
is_deeply([ sort map { /^(-?\d+)/ } @$matches ], [ -1, -2, -3 ], 'so does a search for the nearest');
like(
	$logs[$_],
	qr/bayeslsh Index Scan.*actual rows=100(?:\.00)? .*\n.*\n\s*Index Name: docs_here_body_idx/,
	"by one fetch from the index of server $_") foreach 0 .. $#servers;

# A statement must fail, and print no row.
sub fails_like
{
	my ($sql, $message, $name) = @_;
	my ($status, $output, $errors) = $coordinator->psql('postgres', $sql);

	ok($status != 0 && $output eq '', "$name: no rows");
	like($errors, $message, "$name: an error");
	return;
}

# The coordinator reaches every server here, and only learns of the trouble from one of them.
$servers[0]->safe_psql('postgres',
	sprintf q{ALTER SERVER server_2 OPTIONS (SET host '%s')}, PostgreSQL::Test::Utils::tempdir_short());
fails_like($join, qr/could not connect to server "server_2"/, 'one server cannot reach another');

$servers[1]->stop('immediate');
fails_like($_->[1], qr/could not connect to server "server_1"/, "$_->[0] with a stopped server")
  foreach [ 'a join', $join ], [ 'a test', $test ], [ 'a search', $nearest ];

$_->stop foreach $coordinator, @servers[ 0, 2 ];
done_testing();
