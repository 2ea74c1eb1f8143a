#!/usr/bin/perl

# bayeslsh_index_check() finds each kind of damage to an index's file, and finds none in a sound
# index that is being written, merged and vacuumed, on a primary or on its standby.
use strict;
use warnings FATAL => 'all';

use Carp qw(croak);
use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('primary');
$node->init(allows_streaming => 1, $node->pg_version >= 18 ? (no_data_checksums => 1) : ());
$node->append_conf('postgresql.conf', "autovacuum = off\nlog_statement = none\nshared_buffers = 32MB");
$node->start;
$node->safe_psql('postgres', 'CREATE EXTENSION bayeslsh');

# Offsets in a block of 8 kB.  Blocks 1 and 4 are the first heads.
my $block = 8192;
my $contents = 24;
my $slots = 168;
my %head = (next => $contents, kinds => $contents + 16);
$head{tids} = $head{kinds} + 2 * $slots;
$head{sizes} = $head{tids} + 6 * $slots;
$head{sketches} = $head{sizes} + 8 * $slots;
my %meta = (
	checksum => $contents + 8,
	row_kinds => $contents + 12,
	last_segment => $contents + 116,
	pending_list => $contents + 136,
	run_count => $contents + 168,
	end_block => $contents + 172,
	pending => $contents + 176,
	runs => $contents + 192,
	end => $contents + 1752);

# The number at an offset of a file's bytes.
sub number_at
{
	my ($file, $offset) = @_;

	return unpack 'L', substr ${$file}, $offset, 4;
}

# Overwrite some of them.
sub put
{
	my ($file, $offset, $bytes) = @_;

	substr ${$file}, $offset, length $bytes, $bytes;
	return;
}

# Change the metapage as a bug would: with a CRC-32C that fits.
sub put_meta
{
	my ($file, $field, @numbers) = @_;
	my $crc = 0xffffffff;

	put($file, $meta{$field}, pack 'L*', @numbers);
	foreach my $byte (unpack 'C*', substr ${$file}, $meta{row_kinds}, $meta{end} - $meta{row_kinds})
	{
		$crc ^= $byte;
		$crc = ($crc >> 1) ^ ($crc & 1 ? 0x82f63b78 : 0) for 1 .. 8;
	}
	return put($file, $meta{checksum}, pack 'L', $crc ^ 0xffffffff);
}

# Where the contents of the extent that a field of the metapage names begin.
sub start_of
{
	my ($file, $field) = @_;

	return number_at($file, $meta{$field}) * $block + $contents;
}

# What the check should say, and the damage.
my @damages = (
	[ 'row at \(0,1\) is missing', sub { put($_[0], $block + $head{kinds}, "\0") } ],
	[ 'slot of the wrong kind', sub { put($_[0], $block + $head{kinds}, "\3") } ],
	[ 'slot of an unknown kind', sub { put($_[0], $block + $head{kinds}, "\77") } ],
	[ 'in more than one slot', sub { put($_[0], 4 * $block + $head{tids}, pack 'S3', 0, 0, 1) } ],
	[ 'invalid TID', sub { put($_[0], $block + $head{tids}, pack 'S3', 0, 0, 0) } ],
	[ 'invalid size', sub { put($_[0], $block + $head{sizes}, pack 'f', -1) } ],
	[ 'sketch that its value', sub { put($_[0], $block + $head{sizes}, pack 'f', 1000) } ],
	[ 'sketch that its value', sub { put($_[0], $block + $head{sketches}, 'damaged') } ],
	[ 'sketch that its value', sub { put($_[0], 2 * $block + $contents, 'damaged') } ],
	[ 'Block 3 is not the page', sub { put($_[0], 3 * $block, "\0" x $block) } ],
	[ 'list of segments breaks after 2', sub { put($_[0], 4 * $block + $head{next}, pack 'L', 1) } ],
	[ 'is out of order', sub { put($_[0], start_of($_[0], 'runs') + 400, "\0" x 16) } ],
	[ 'has lost a page', sub { put($_[0], start_of($_[0], 'runs') - $contents, "\0" x $block) } ],
	[ 'lists a slot that block 2', sub { put($_[0], start_of($_[0], 'pending_list'), pack 'Q', 2 << 8) } ],
	[ 'lacks an entry', sub { put($_[0], start_of($_[0], 'pending_list'), pack('Q', 1 << 8) x 20) } ],
	[ 'ends beyond the file', sub { substr ${ $_[0] }, -$block, $block, q{} } ],
	[ 'fails its checksum', sub { put($_[0], $meta{last_segment}, pack 'L', 1) } ],
	[ 'segment that is not in its place', sub { put_meta($_[0], 'last_segment', 1) } ],
	[ 'Block 2 belongs to two extents', sub { put_meta($_[0], 'pending', 2, 1) } ],
	[ 'beyond the space in use', sub { put_meta($_[0], 'end_block', 5) } ],
	[ 'does not fit its extent', sub { put_meta($_[0], 'runs', 10, 1) } ],
	[ 'count that is out of range', sub { put_meta($_[0], 'run_count', 1000) } ],
	[ 'metapage does not list', sub { put_meta($_[0], 'row_kinds', 0) } ]);

# Each damage gets an index of its own, with a run and a pending list.
$node->safe_psql(
	'postgres',
	join ';',
	'CREATE TABLE notes AS SELECT md5(id::text) AS body FROM generate_series(1, 400) id',
	(map { "CREATE INDEX index$_ ON notes USING bayeslsh (body)" } 0 .. $#damages),
	'INSERT INTO notes SELECT md5(id::text) FROM generate_series(401, 420) id');
my @paths = split /\n/, $node->safe_psql('postgres',
	"SELECT pg_relation_filepath('index' || n) FROM generate_series(0, $#damages) n");
is($node->safe_psql('postgres', q{SELECT bayeslsh_index_check('index0')}), 't', 'sound at first');

$node->stop;
foreach my $number (0 .. $#damages)
{
	my $path = $node->data_dir . "/$paths[$number]";
	my $bytes = slurp_file($path);

	$damages[$number][1]->(\$bytes);
	open my $file, '>:raw', $path or croak "cannot open $path: $!";
	print {$file} $bytes;
	close $file or croak "cannot write $path: $!";
}
$node->start;

foreach my $number (0 .. $#damages)
{
	my (undef, undef, $error) = $node->psql(
		'postgres',
		"SELECT bayeslsh_index_check('index$number')",
		extra_params => [ '--set', 'VERBOSITY=verbose' ]);

	like($error, qr/XX002.*$damages[$number][0].*REINDEX/s, "index$number: $damages[$number][0]");
}
is( $node->safe_psql('postgres', q{REINDEX INDEX index0; SELECT bayeslsh_index_check('index0')}),
	't', 'sound after REINDEX');

# Rows of many features fill the pending list fast, so that merges overtake the checks.
$node->safe_psql(
	'postgres', q{
	DROP TABLE notes;
	CREATE FUNCTION random_set() RETURNS int[]
		RETURN ARRAY(SELECT (random() * 1e6)::int FROM generate_series(1, 300));
	CREATE TABLE sets AS SELECT id, random_set() AS elements FROM generate_series(1, 1500) id;
	CREATE INDEX features ON sets USING bayeslsh (elements) WITH (metric = containment);
	CREATE INDEX bands ON sets USING bayeslsh (elements) WITH (threshold = 0.5);
	CREATE UNLOGGED TABLE scratch (body text);
	CREATE INDEX unlogged ON scratch USING bayeslsh (body)});
$node->backup('base');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($node, 'base', has_streaming => 1);
$standby->append_conf('postgresql.conf', 'max_standby_streaming_delay = -1');
$standby->start;

my $script = PostgreSQL::Test::Utils::tempdir() . '/churn.sql';
append_to_file(
	$script, q{
	\set first :client_id * 750 + random(1, 700)
	UPDATE sets SET elements = random_set() WHERE id BETWEEN :first AND :first + 40;
	\if random(1, 5) = 1
	VACUUM sets;
	\endif
	});
my $writers = IPC::Run::start(
	[ 'pgbench', '-n', '-c', 2, '-t', 40, '-f', $script, $node->connstr('postgres') ],
	'>', \my $report, '2>&1');
my $check_both = q{SET maintenance_work_mem = '1MB';
	SELECT bayeslsh_index_check('features') AND bayeslsh_index_check('bands')};
my %answers;

while ($writers->pumpable)
{
	$answers{ $_->name . ' ' . $_->safe_psql('postgres', $check_both) }++ for $node, $standby;
	$writers->pump_nb;
}
ok($writers->finish, 'the writers finish') or diag $report;
is_deeply([ sort keys %answers ], [ 'primary t', 'standby t' ], 'sound while being written');
note "checked $answers{'primary t'} times";

$node->wait_for_catchup($standby);
is($_->safe_psql('postgres', $check_both), 't', 'sound afterwards: ' . $_->name) for $node, $standby;
like(
	($standby->psql('postgres', q{SELECT bayeslsh_index_info('unlogged')}))[2],
	qr/cannot access unlogged index/,
	'a standby has no unlogged index to look at');

$standby->stop;
$node->stop;
done_testing();
