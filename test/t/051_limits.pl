#!/usr/bin/perl

# Just past each limit of doc/limits.md comes a refusal with an SQLSTATE and a hint, from a backend
# that has too little memory to hold the largest of the values.
use strict;
use warnings FATAL => 'all';

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init(extra => [ '--encoding=UTF8', '--no-locale' ]);
$node->append_conf('postgresql.conf', "jit = off\nmax_parallel_workers_per_gather = 0");
$node->start;

# These take 32 MB and 64 MB, but are stored in about a hundredth of that.
$node->safe_psql(
	'postgres', <<'SQL');
CREATE EXTENSION bayeslsh;
CREATE TABLE huge AS
SELECT 1 AS id, repeat(repeat('a', 1024), 32768) || 'a' AS words, array_fill(0::int2, '{33554433}') AS numbers;
CREATE TABLE received (featureset featureset, minhash minhash, simhash simhash, kernelmodel kernelmodel);
SQL

is( $node->safe_psql(
		'postgres', q{
		SELECT feature_count(to_minhash(char_shingles('a', 1024), 16384)),
		       to_simhash(array_fill(1, '{16384}'), 16384) IS NOT NULL,
		       (SELECT count(*) FROM similar_groups('SELECT 1, ARRAY[1]', 32, 0.5)),
		       (kernel_info(train_kernel('SELECT ARRAY[1]', 'rbf', landmarks => 1024))).rank}),
	'1|t|0|1',
	'the limits themselves are allowed');

# Leave new backends only so much room, through the cap that they inherit from the postmaster.
# Returns false if that cannot be done: a sanitizer reserves terabytes.
sub cap_memory
{
	my ($megabytes) = @_;
	my ($pid) = split /\n/, slurp_file($node->data_dir . '/postmaster.pid');

	return 0 if $ENV{ASAN_OPTIONS} || $^O ne 'linux';
	my ($kilobytes) = slurp_file("/proc/$pid/status") =~ /^VmSize:\s*(\d+)/m;
	system_or_bail('prlimit', "--pid=$pid", '--as=' . ($kilobytes + $megabytes * 1024) * 1024);
	return 1;
}

# Test that a statement fails with an SQLSTATE, a message that begins so, and a hint.
sub is_refused
{
	my ($statement, $sqlstate, $message, $database) = @_;
	my (undef, $output, $errors) = $node->psql(
		$database // 'postgres', "$statement; SELECT 'alive'",
		on_error_stop => 0,
		extra_params => [ '-v', 'VERBOSITY=verbose' ]);

	like("$errors\n$output", qr/ERROR:  $sqlstate: \Q$message\E.*\nHINT:  .*\nalive\z/s, $statement);
	return;
}

my $too_long = 'text is too long';
my $features = 'value has too many features';

# No header tells of these, so they are refused on reaching the limit, and need room for that much.
SKIP:
{
	skip 'it takes tools/test --long to reach these limits', 4 unless $ENV{BAYESLSH_TEST_LONG};
	$node->safe_psql('postgres', q{CREATE DATABASE latin TEMPLATE template0 ENCODING 'LATIN1'});
	$node->safe_psql('latin', 'CREATE EXTENSION bayeslsh');
	cap_memory(1024);
	is_refused(q{SELECT to_featureset(repeat(U&'\FDFA', 1900000))}, '54000', $too_long);
	is_refused('SELECT to_featureset(ARRAY[repeat(chr(233), 33554433)])', '54000', $too_long, 'latin');
	is_refused(q[SELECT ('{' || repeat('1,', 33554432) || '1}')::featureset], '54000', $features);
	is_refused(q{SELECT similar_pairs('SELECT generate_series(1, 1073741824), NULL::text', 0.5)},
		'54000', 'the join has too many rows');
}

SKIP:
{
	skip 'a memory cap needs Linux and no sanitizer', 1 unless cap_memory(56);
	like(
		($node->psql('postgres', 'SELECT numbers[33554433] FROM huge'))[2],
		qr/out of memory/,
		'the cap leaves no room for the huge array');
}

# A statement that gives these bytes, in hexadecimal, to a type's binary input function.
sub receive
{
	my ($type, $hex) = @_;
	my $file = PostgreSQL::Test::Utils::tempdir() . '/copy';

	open my $out, '>:raw', $file or die "could not write $file: $!";
	print $out "PGCOPY\n\377\r\n\0", pack('N N n N/a* n', 0, 0, 1, pack('H*', $hex =~ s/ //gr), 0xffff);
	close $out or die "could not write $file: $!";
	return "COPY received ($type) FROM '$file' (FORMAT binary)";
}

my $dimensions = 'vector has too many dimensions';
my $zero = '00' x 8;

# Each statement, its SQLSTATE, and the beginning of its message.
my @refusals = (
	[ 'SELECT to_featureset(words) FROM huge', '54000', $too_long ],
	[ 'SELECT word_shingles(words, 2) FROM huge', '54000', $too_long ],
	[ q{SELECT similar_pairs('SELECT id, words FROM huge', 0.5)}, '54000', $too_long ],
	[ 'CREATE INDEX ON huge USING bayeslsh (words)', '54000', $too_long ],
	[ 'SELECT to_featureset(numbers) FROM huge', '54000', $features ],
	[ q{SELECT to_featureset(numbers, '{1}') FROM huge}, '54000', $features ],
	[ q{SELECT numbers <%> '{1}'::int2[] FROM huge}, '54000', $features ],
	[ q{SELECT similar_pairs('SELECT id, numbers FROM huge', 0.5)}, '54000', $features ],
	[ 'SELECT to_simhash(numbers) FROM huge', '54000', $dimensions ],
	[ q{SELECT train_kernel('SELECT numbers FROM huge', 'rbf')}, '54000', $dimensions ],
	[ q{SELECT to_simhash(array_fill(1, '{16385}'))}, '54000', $dimensions ],
	[ q{SELECT char_shingles('a', 1025)}, '22023', 'shingle size must be' ],
	[ q{SELECT to_minhash('a', 16385)}, '22023', 'a minhash must have' ],
	[ 'SELECT to_simhash(ARRAY[1], 16385)', '22023', 'a simhash must have' ],
	[ q{SELECT train_kernel('SELECT ARRAY[1]', 'rbf', landmarks => 1025)}, '22023', 'landmarks must be' ],
	[   q{SELECT train_kernel('SELECT repeat(''a'', 131072)', 'jaccard_similarity(text,text)', landmarks => 1024)},
		'54000', 'value is too long to be a landmark'
	],
	[ q{SELECT similar_groups('SELECT 1, ARRAY[1]', 33, 0.5)}, '54000', 'size must be at most' ],
	[ q{SELECT to_minhash('{1:1.1e140}'::featureset)}, '22003', 'featureset is too large' ],

	# Headers that claim more than follows.
	[ q{SELECT 'v1:independent:2147483647:32:0:1:00'::minhash}, '22P02', 'a minhash must have' ],
	[ q{SELECT 'v1:srp:2147483647:0:0:1:00'::simhash}, '22P02', 'a simhash must have' ],
	[ q{SELECT 'v1:anylsh:function:1024:1024:0:0:134217728:0:00'::kernelmodel}, '22P02', 'invalid input syntax' ],
	[ q{SELECT 'v1:anylsh:function:1024:1024:0:0:134217729:0:00'::kernelmodel}, '22P02', 'invalid kernelmodel' ],
	[ receive('featureset', '01 01 02000001'), '54000', $features ],
	[ receive('featureset', '01 01 02000000'), '22P03', 'binary featureset has the wrong length' ],
	[ receive('minhash', "01 01 20 00 7fffffff 00000000 $zero"), '22P03', 'a minhash must have' ],
	[ receive('simhash', "01 01 0000 ffff 0000 00000000 $zero $zero"), '22P03', 'a simhash must have' ],
	[   receive('kernelmodel', "01 01 01 00 0400 0400 00000000 00000000 08000000 $zero"),
		'22P03', 'binary kernelmodel has the wrong length'
	]);

is_refused(@$_) foreach @refusals;

SKIP:
{
	skip 'soft errors need PostgreSQL 16', 1 if $node->pg_version < 16;
	is( $node->safe_psql(
			'postgres', q[
			SELECT string_agg((pg_input_error_info(literal, type)).sql_error_code, ' ')
			FROM (VALUES ('{1', 'featureset'), ('{1:1e308,1:1e308}', 'featureset'), ('v2:', 'minhash'),
			             ('v1:srp:8:4294967296:0:1:00', 'simhash'),
			             ('v1:anylsh:rbf:1025:1:1:0:4:1:00', 'kernelmodel')) AS bad (literal, type)]),
		'22P02 22000 22P02 22003 22P02',
		'input functions save their errors when asked to');
}

unlike(slurp_file($node->logfile), qr/terminated by|reinitializing/, 'the server stayed up');

$node->stop;
done_testing();
