#!/usr/bin/perl

# A damaged index gives an error with a hint to rebuild it, or a harmless result.  It never crashes
# the server, hangs, or returns a false row.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use IndexTest qw(start_node sql);
use Test::More;

# Page checksums would find the damage before the index could.
my $node = start_node('searches', no_data_checksums => 1);
my $block_size = sql($node, 'SHOW block_size');

# From doc/formats.md.
my ($header_size, $trailer_size, $segment_rows) = (24, 8, 168);
my %kinds = (meta => 1, head => 2, rest => 3, pending_list => 4, run => 5, centre => 6);
my $payload_size = $block_size - $header_size - $trailer_size;
my %parts = (
	payload => [ $header_size, $payload_size ],
	trailer => [ $block_size - $trailer_size, $trailer_size ],
	whole => [ 0, $block_size ]);

srand 1;
my %fillers = (
	zeroes => sub { "\0" x shift },
	noise => sub { pack 'C*', map { rand 256 } 1 .. shift });

# Each case overwrites bytes, from an offset on, in every page of a kind.  Unless the bytes are mere
# hashes or entries, it must be noticed by what reads them.
my @cases;
foreach my $kind (sort keys %kinds)
{
	foreach my $part (sort keys %parts)
	{
		push @cases, map {
			+{  name => "$_ in the $part of a $kind page",
				kind => $kind,
				offset => $parts{$part}[0],
				bytes => $fillers{$_}->($parts{$part}[1]),
				noticed => $part ne 'payload' || $kind =~ /meta|head/ ? 1 : 0
			}
		} sort keys %fillers;
	}
}

my $fits = $header_size + 16 + $segment_rows;
my $tids = $fits + $segment_rows;
my $sizes = $tids + 6 * $segment_rows;
push @cases,
  map { +{ name => $_->[0], kind => $_->[1], offset => $_->[2], bytes => $_->[3], noticed => $_->[4] } } (
	[ 'a link far past the end', 'head', $header_size, pack('L', 1 << 29), 1 ],
	[ 'a link just past the end', 'head', $header_size, pack('L', 5000), 1 ],
	[ 'noise for sizes and radii', 'head', $sizes, $fillers{noise}->(8 * $segment_rows), 0 ],
	[ 'NaN for sizes and radii', 'head', $sizes, "\xff" x (8 * $segment_rows), 0 ],
	[ 'noise for fits', 'head', $fits, $fillers{noise}->($segment_rows), 0 ],
	[ 'zeroes for TIDs', 'head', $tids, "\0" x (6 * $segment_rows), 1 ],
	[ 'TIDs past the end of the table', 'head', $tids, pack('S3', 1, 1, 1) x $segment_rows, 1 ],
	[ 'an unknown format version', 'meta', $header_size + 4, pack('L', 999), 1 ]);

# The last rows are inserted, so that the pending list has entries.
sql($node, 'CREATE TABLE original AS SELECT id, value::real[] FROM random_vectors(1, 400, 8)');
$cases[$_]{table} = "damaged_$_" foreach 0 .. $#cases;
my @files = split /\n/, sql(
	$node, join '', map {
		qq{
		CREATE TABLE $_ WITH (autovacuum_enabled = off) AS SELECT * FROM original WHERE id <= 350;
		CREATE INDEX ${_}_index ON $_ USING bayeslsh (value) WITH (bits = 512);
		INSERT INTO $_ SELECT * FROM original WHERE id > 350;
		SELECT pg_relation_filepath('${_}_index');}
	} map { $_->{table} } @cases);

# Do a case's damage to a file.
sub damage
{
	my ($path, $case) = @_;
	my $contents = PostgreSQL::Test::Utils::slurp_file($path);
	my $pages = 0;

	for (my $start = 0; $start < length $contents; $start += $block_size)
	{
		next if unpack('S', substr $contents, $start + $block_size - 4, 2) != $kinds{ $case->{kind} };
		substr $contents, $start + $case->{offset}, length $case->{bytes}, $case->{bytes};
		$pages++;
	}
	die "$path has no $case->{kind} page" if $pages == 0;
	open my $file, '>:raw', $path or die "cannot open $path: $!";
	print {$file} $contents;
	close $file or die "cannot write $path: $!";
	return;
}

$node->stop;
damage($node->data_dir . "/$files[$_]", $cases[$_]) foreach 0 .. $#cases;
$node->start;

# A query for the rows that scans of a table miss and add, through the directory and past it.
sub comparison
{
	my ($table, $scan, $recall, $threshold) = @_;

	return qq{
		SELECT 'missed ' || missed || ', extra ' || extra
		FROM passing('cosine_at_least(i.value, q.value, $threshold)', '$table',
					 '(SELECT * FROM original WHERE id % 100 = 0)') AS query,
			 compare(scanned('$scan', $recall, query), scanned('seq', 1, query));};
}

foreach my $case (@cases)
{
	my $table = $case->{table};
	my @uses = (
		comparison($table, 'index', 0.99, 0.99),
		comparison($table, 'bitmap', 0.99, 0.99),
		comparison($table, 'index', 0.99, 0.5),
		"SELECT cardinality(scanned('index', 0.99,
			 nearest('i.value <=> q.value', 1000, '$table', '(TABLE original LIMIT 1)')));",
		"INSERT INTO $table SELECT * FROM original WHERE id <= 120;",
		"DELETE FROM $table WHERE id % 2 = 1; VACUUM $table;",
		comparison($table, 'index', 0.99, 0.99));
	my (undef, $output, $errors) = $node->psql('postgres', join("\n", @uses), on_error_stop => 0);
	my $error_count = () = $errors =~ /ERROR:/g;
	my $hint_count = () = $errors =~ /HINT:.*REINDEX INDEX (chapter\.)?${table}_index/g;

	ok( $error_count == $hint_count
		  && $errors !~ /server closed|connection to server|PANIC|FATAL/
		  && $output !~ /extra [1-9]/
		  && ($error_count > 0 || !$case->{noticed}),
		"$case->{name}: $error_count errors, each with the hint, and no false row"
	) or diag("$output\n$errors");
	like($errors, qr/unknown format version.*\n.*version 999/, 'the error gives the version')
	  if $case->{name} =~ /version/;

	(undef, $output, $errors) = $node->psql(
		'postgres', qq{
		SELECT bayeslsh_index_check('${table}_index');
		REINDEX INDEX ${table}_index;} . comparison($table, 'index', 1, 0.5),
		on_error_stop => 0);
	like("$errors\n$output", qr/HINT:.*REINDEX.*^missed 0, extra 0\z/ms,
		"$case->{name}: the check finds it, and REINDEX repairs it");
}

$node->stop;
done_testing();
