#!/usr/bin/perl

# Every kind of dump, and binary COPY, carries all that a user can store into a database where the
# OIDs and the encoding are different.
use strict;
use warnings FATAL => 'all';

use FindBin;
use lib $FindBin::RealBin;

use StoredObjects qw(create_stored_objects ask answers check_answers);
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init(extra => [ '--encoding=UTF8', '--no-locale' ]);
$node->start;

# Each method fills the database "restored" from "original", and has a path to use.
sub plain
{
	my ($path) = @_;

	$node->command_ok([ 'pg_dump', "--file=$path", 'original' ], 'plain dump');
	$node->command_ok([ 'psql', '-Xq', '--set=ON_ERROR_STOP=1', "--file=$path", 'restored' ], 'plain restore');
	return;
}

sub archive
{
	my ($path, $format, @options) = @_;

	$node->command_ok([ 'pg_dump', "--format=$format", "--file=$path", @options, 'original' ],
		"$format dump @options");
	$node->command_ok([ 'pg_restore', '--exit-on-error', '--dbname=restored', @options, $path ],
		"$format restore @options");
	return;
}

sub binary_copy
{
	my ($path) = @_;
	my @tables = split /\n/,
	  ask($node, 'original',
		q{SELECT relname FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relkind = 'r'});

	archive($path, 'custom', '--section=pre-data');
	ask($node, 'original', join '', map { "\\copy $_ TO '$path.$_' (FORMAT binary)\n" } @tables);
	ask($node, 'restored', join '', map { "\\copy $_ FROM '$path.$_' (FORMAT binary)\n" } @tables);
	archive($path, 'custom', '--section=post-data');
	return;
}

my %methods = (
	plain => \&plain,
	custom => sub { archive(@_, 'custom') },
	parallel => sub { archive(@_, 'directory', '--jobs=3') },
	'binary COPY' => \&binary_copy);

# A dump names the schema of everything, so public is the easier case.
foreach my $schema ('Far "away"', $ENV{BAYESLSH_TEST_LONG} ? 'public' : ())
{
	create_stored_objects($node, 'original', $schema);
	my $expected = answers($node, 'original');

	is( ask($node, 'original', q{
			SELECT pg_describe_object(classid, objid, 0) FROM pg_depend
			WHERE refobjid = (SELECT oid FROM pg_extension WHERE extname = 'bayeslsh') AND deptype = 'e'
			  AND CASE classid
			      WHEN 'pg_type'::regclass THEN objid NOT IN (SELECT atttypid FROM pg_attribute)
			                                    AND objid NOT IN (SELECT typarray FROM pg_type)
			      WHEN 'pg_opclass'::regclass THEN objid NOT IN (SELECT unnest(indclass) FROM pg_index)
			      END}),
		'',
		"in $schema, no type or operator class is left out");

	foreach my $method (sort keys %methods)
	{
		$node->safe_psql('postgres', q{CREATE DATABASE restored TEMPLATE template0 ENCODING 'LATIN1'});
		$methods{$method}->(PostgreSQL::Test::Utils::tempdir() . '/dump');
		check_answers($node, 'restored', $expected, "$method, in $schema");
		$node->safe_psql('postgres', 'DROP DATABASE restored');
	}
	$node->safe_psql('postgres', 'DROP DATABASE original');
}

$node->stop;
done_testing();
