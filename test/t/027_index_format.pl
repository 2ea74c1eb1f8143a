#!/usr/bin/perl

# The bytes of an index are those that doc/formats.md specifies, and never change.
use strict;
use warnings FATAL => 'all';

use Config;
use Digest::MD5 qw(md5_hex);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my ($block_size, $header_size, $slots) = (8192, 24, 168);

my $node = PostgreSQL::Test::Cluster->new('primary');
$node->init;
$node->append_conf('postgresql.conf', 'autovacuum = off');
$node->start;

sub sql
{
	my ($commands) = @_;

	return $node->safe_psql('postgres', $commands);
}

plan skip_all => 'the golden values are for little-endian pages of 8 kB'
  if $Config{byteorder} !~ /^1234/ || sql('SHOW block_size') != $block_size;

# Each index, and the MD5 sum of its pages.  A release must read what an earlier one wrote, so a sum
# may change only with the format's version, or with which slot a build gives to a row.
my @indexes = (
	[ 'integers', '', '5d0e58f64c0d466cc1ef3d2ed622d0f4' ],
	[ 'integers', 'scheme = independent, bits = 512, threshold = 0.9, seed = -3', '50563083645e1b4c90e830792f96554b' ],
	[ 'integers', 'scheme = one_permutation', '85986e85ee4b4358c6266385c1e7648b' ],
	[ 'integers', 'scheme = rotation', '3562b40368daa0db7e1c97d4db8eaacf' ],
	[ 'integers', 'scheme = mh_alsh, metric = containment', '084b49df9c7ca22df2cf0ac676a198f9' ],
	[ 'weights', '', '4d82553c8449ad1c842e18b635d39658' ],
	[ 'weights', 'metric = cosine, bits = 512', '91fe27799d329c7a97893bf569c3b329' ],
	[ 'vector', '', 'ea6b3f4a34b05bf0184d1525eb197342' ],
	[ 'vector', 'bits = 3328', '914d3ba4ebf010da76411dc18226d40c' ],
	[ 'vector', 'scheme = superbit', '8fc2b28a099c51006bf9b05f46364635' ],
	[ 'vector', 'scheme = srp, bits = 256', 'cb7367037c7b6ec51b6992d9da1c8c01' ],
	[ 'vector', 'scheme = sign_alsh, metric = inner_product', '26c4bb3183e37cbb7bc2f01036c432b8' ],
	[ 'vector', 'scheme = l2_alsh, metric = inner_product', '21183eb4d9c85ac254bb2ae269583472' ],
	[ 'minima', '', '7cdebfcf2ee37d2b5d43c61a6b23b59a' ],
	[ 'signs', '', '4c2b073df4fd0b873360479171c10b91' ]);

# Values come from a function of the key, so that where the table puts a row is the same in every
# version.  Some are NULL or empty, and some sets are too large for a bitmap, or for a permutation's gaps.
sql(q{
	CREATE EXTENSION bayeslsh;
	CREATE FUNCTION integers(id int) RETURNS int[] IMMUTABLE RETURN CASE WHEN id <> 2 THEN
		ARRAY(SELECT n * n + id FROM generate_series(1, CASE id % 100 WHEN 7 THEN 2100 WHEN 8 THEN 150 ELSE id % 30 END) n) END;
	CREATE FUNCTION vector(id int) RETURNS real[] IMMUTABLE RETURN CASE WHEN id <> 2 THEN
		ARRAY(SELECT (id * n * n % 101 - 30) * sign(id % 90) / 8 FROM generate_series(1, 20) n) END;
	CREATE FUNCTION weights(id int) RETURNS featureset IMMUTABLE RETURN
		with_weights(to_featureset(integers(id)), CASE id WHEN 5 THEN -1 ELSE 0.5 END) || '{1:3}';
	CREATE FUNCTION minima(id int) RETURNS minhash IMMUTABLE RETURN to_minhash(integers(id), 40, 4);
	CREATE FUNCTION signs(id int) RETURNS simhash IMMUTABLE RETURN to_simhash(vector(id), 100);
	CREATE TABLE items AS SELECT generate_series(1, 340) AS id;});
sql(join '',
	map { "CREATE INDEX index_$_ ON items USING bayeslsh ($indexes[$_][0](id))" . ($indexes[$_][1] ? " WITH ($indexes[$_][1]);" : ';') }
	  0 .. $#indexes);
sql('INSERT INTO items SELECT generate_series(341, 350); CHECKPOINT');

# An index's pages, each without its header, which has a position in the WAL.
sub pages_of
{
	my ($number) = @_;
	my $path = $node->data_dir . '/' . sql("SELECT pg_relation_filepath('index_$number')");

	return unpack "(x$header_size a" . ($block_size - $header_size) . ')*', slurp_file($path);
}

foreach my $number (0 .. $#indexes)
{
	my ($function, $options, $golden) = @{ $indexes[$number] };

	is(md5_hex(pages_of($number)), $golden, "$function ($options)");
}

# Read one of them as the specification says, and compare it with what SQL knows.
my @pages = pages_of(1);
my ($magic, $version, $threshold, $seed, $bands, $form, $scheme, $chunks, $first_head, $segments) =
  unpack 'L L @16 d l S @32 C x C C @112 L @124 L', $pages[0];
is_deeply(
	[ $magic, $version, $threshold, $seed, $bands, $form, $scheme, $chunks, $segments ],
	[ 0xBA7E515A, 1, 0.9, -3, sql(q{SELECT bands FROM bayeslsh_index_info('index_1')}), 1, 1, 2, 3 ],
	'the metapage');

# The low four bits of each hash in a chunk, in hexadecimal.
sub hashes_in
{
	my ($chunk) = @_;
	my $digits = '';

	foreach my $hash (0 .. 63)
	{
		my $value = 0;

		$value |= vec($chunk, 64 * $_ + $hash, 1) << $_ foreach 0 .. 3;
		$digits .= sprintf '%x', $value;
	}
	return $digits;
}

my @rows;
for (my $head = $first_head; $head != 0xFFFFFFFF; $head = unpack 'L', $pages[$head])
{
	foreach my $slot (grep { vec($pages[$head], 16 + $_, 8) == 5 } 0 .. $slots - 1)
	{
		my ($high, $low, $item) = unpack 'S3', substr $pages[$head], 352 + 6 * $slot, 6;

		push @rows, join '|', '(' . ($high << 16 | $low) . ",$item)",
		  unpack('f', substr $pages[$head], 1360 + 4 * $slot, 4),
		  hashes_in(substr $pages[$head], 2704 + 32 * $slot, 32)
		  . hashes_in(substr $pages[ $head + 1 ], 32 * $slot, 32);
	}
}
is( join("\n", @rows),
	sql(q{
		SELECT ctid, feature_count(sketch), regexp_replace(split_part(sketch::text, ':', 7), '.(.)', '\1', 'g')
		FROM items, to_minhash(integers(id), 128, 8, -3) AS sketch
		WHERE feature_count(sketch) > 0 ORDER BY ctid}),
	'the slots have the TIDs, sizes and hashes of the rows');

done_testing();
