#!/usr/bin/perl

# An index of sets from release 0.1.0 works as it is, and REINDEX gives it stripes.  Their bytes are those
# that doc/formats.md specifies, and damage to them is reported.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use Config;
use Digest::MD5 qw(md5_hex);
use IndexTest qw(sql check_indexes stripe_count);
use PostgreSQL::Test::Utils;
use Release qw(start_release_node replace_library);
use Test::More;

my ($block_size, $header_size, $slots, $segments, $column_size) = (8192, 24, 168, 45, 960);
my ($map_kind, $columns_kind) = (7, 8);

my $old = start_release_node('old', no_data_checksums => 1);
$old->append_conf('postgresql.conf', "search_path = 'chapter, public'\njit = off");
$old->reload;
sql($old, "CREATE EXTENSION bayeslsh; CREATE EXTENSION pageinspect;\n\\i sql/include/striped_items.sql");
my $node = replace_library($old, 'new');
sql($node, '\i sql/include/striped.sql');
my $version = q{SELECT format_version FROM bayeslsh_index_info('items_tags')};

sql(
	$node, q{
	DELETE FROM items WHERE id >= 1200 AND id % 3 = 0;
	VACUUM items;
	INSERT INTO items SELECT id, tags_of(id) FROM generate_series(8000, 18000) AS id;});
check_indexes($node, 'after a vacuum and inserts');
is(sql($node, $version) . ' ' . stripe_count($node, 'items_tags'), '1 0', 'the index keeps its format');
sql($node, 'REINDEX INDEX items_tags');
check_indexes($node, 'after REINDEX');
is(sql($node, $version) . ' ' . stripe_count($node, 'items_tags'), '2 2', 'which gives it stripes');

if ($Config{byteorder} !~ /^1234/ || sql($node, 'SHOW block_size') != $block_size)
{
	done_testing();
	exit;
}

# Where a table of bare keys puts its rows is the same in every version.
sql(
	$node, q{
	CREATE TABLE bare AS SELECT generate_series(0, 7999) AS id;
	CREATE INDEX pinned ON bare USING bayeslsh (tags_of(id));
	CHECKPOINT;});
my $path = $node->data_dir . '/' . sql($node, q{SELECT pg_relation_filepath('pinned')});
my $file = slurp_file($path);
my @pages = unpack "(x$header_size a" . ($block_size - $header_size) . ')*', $file;
is(md5_hex(@pages), 'af7254fff9723cf8c7ecac64f935ae4e', 'the golden bytes');

# Each slot's code is its size, and its bit is set in the columns that its second and third chunks name.
my ($stripe) = unpack '@1728 L', $pages[0];
my ($first_column, $is_usable, @heads) = unpack "x8 L x4 L x4 L$segments", $pages[$stripe];
my @columns = map { substr $pages[ $first_column + $_ / 8 ], $_ % 8 * $column_size, $column_size } 0 .. 511;
my (@codes, $wrong_bits);
foreach my $row (0 .. $slots * $segments - 1)
{
	my ($head, $slot) = ($heads[ $row / $slots ], $row % $slots);
	my $chunks = substr $pages[ $head + 1 + $slot / 85 ], $slot % 85 * 96, 64;

	push @codes, vec($pages[$stripe], 24 + 5 * $segments + $row, 8);
	next if $codes[-1] > 250 || $row % 10 != 0;
	$wrong_bits += grep { vec($columns[$_], $row, 1) != vec($chunks, $_, 1) } 0 .. 511;
}
is( "$is_usable $wrong_bits @codes",
	sql($node, "SELECT '1 0 ' || string_agg(least(cardinality(tags_of(id)), 253)::text, ' ' ORDER BY id) FROM bare WHERE id < $slots * $segments"),
	'the stripe has the sizes and the bits of its rows');

sub restart_with
{
	my ($contents) = @_;

	$node->stop;
	open my $handle, '>:raw', $path or die "cannot open $path: $!";
	print {$handle} $contents;
	close $handle or die "cannot write $path: $!";
	$node->start;
	return;
}

# Each case has a kind of page, an offset, the bytes to write there, and whether a search must notice.
foreach my $case (
	[ 'a zeroed map', $map_kind, 0, "\0" x $block_size, 1 ],
	[ 'a link to other columns', $map_kind, $header_size + 8, pack('L', 1), 1 ],
	[ 'a link past the end', $map_kind, $header_size + 8, pack('L', 1 << 29), 1 ],
	[ 'noise for segments', $map_kind, $header_size + 24, pack('C*', map { rand 256 } 1 .. 4 * $segments), 1 ],
	[ 'noise for codes', $map_kind, $header_size + 24 + 4 * $segments, pack('C*', map { rand 256 } 1 .. 7000), 0 ],
	[ 'zeroed pages of columns', $columns_kind, 0, "\0" x $block_size, 1 ],
	[ 'zeroes for columns', $columns_kind, $header_size, "\0" x 7000, 0 ])
{
	my ($name, $kind, $offset, $bytes, $is_noticed) = @$case;
	my $damaged = $file;

	foreach my $block (grep { unpack('S', substr $pages[$_], -4, 2) == $kind } 0 .. $#pages)
	{
		substr $damaged, $block * $block_size + $offset, length $bytes, $bytes;
	}
	restart_with($damaged);

	my (undef, $found, $errors) = $node->psql(
		'postgres', q{
		SET enable_seqscan = off; SET bayeslsh.table_fallback = off;
		SELECT count(*) FROM (SELECT FROM bare ORDER BY tags_of(id) <%> tags_of(5) LIMIT 3) AS nearest;});
	like($is_noticed || $errors ? $errors : $found, $is_noticed || $errors ? qr/HINT:.*REINDEX/ : qr/^[0-3]$/, "$name: a search is not harmed, or says so");
	(undef, undef, $errors) = $node->psql('postgres', q{SELECT bayeslsh_index_check('pinned')});
	like($errors, qr/HINT:.*REINDEX/, "$name: the check finds it");
}

# Vacuum writes the columns of a stripe whose codes it does not expect, but not to where a damaged map says.
foreach my $block (1, 1 << 29)
{
	my $damaged = $file;

	substr $damaged, $stripe * $block_size + $header_size + 8, 4, pack 'L', $block;
	substr $damaged, $stripe * $block_size + $header_size + 24 + 5 * $segments, 1, "\xff";
	restart_with($damaged);
	my (undef, undef, $errors) = $node->psql('postgres', 'VACUUM bare');
	like($errors, qr/HINT:.*REINDEX/, "no columns are written to block $block");
}

$node->stop;
done_testing();
