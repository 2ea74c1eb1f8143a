#!/usr/bin/perl

# When shared memory runs short, before a join or between its phases, the join goes on without
# workers.  A preloaded library makes the server see a full /dev/shm.
use strict;
use warnings FATAL => 'all';

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

plan skip_all => 'only Linux is asked for its free shared memory' if $^O ne 'linux';

my $directory = PostgreSQL::Test::Utils::tempdir();

# A process finds room as many times as the file "room" has bytes.
append_to_file("$directory/full.c", <<"C");
#include <sys/stat.h>
#include <sys/statvfs.h>

int statvfs(const char *path, struct statvfs *space)
{
	static int calls;
	struct stat room = {0};

	stat("$directory/room", &room);
	*space = (struct statvfs){.f_frsize = 4096, .f_blocks = 1 << 20};
	space->f_bavail = calls++ < room.st_size ? space->f_blocks : 0;
	return 0;
}
C
system_or_bail('cc', '-shared', '-fPIC', '-o', "$directory/full.so", "$directory/full.c");

my $node = PostgreSQL::Test::Cluster->new('main');
$node->init;
$node->append_conf(
	'postgresql.conf', q{
	jit = off
	dynamic_shared_memory_type = posix
	bayeslsh.progress_interval = 0
	bayeslsh.work_mem = 3MB
	bayeslsh.candidates = bands
	max_parallel_workers_per_gather = 1});
{
	local $ENV{LD_PRELOAD} = join q{ }, $ENV{LD_PRELOAD} // (), "$directory/full.so";
	$node->start;
}
$node->safe_psql(
	'postgres', q{
	CREATE EXTENSION bayeslsh;
	CREATE TABLE planted AS
		SELECT id, ARRAY[id / 2 * 4, id / 2 * 4 + 1, id / 2 * 4 + 2 + id % 2] AS value
		FROM generate_series(0, 9999) AS id});

my $join = q{SELECT count(*), sum(hashtext(id1 || ' ' || id2))
	FROM similar_pairs('TABLE planted', 0.5, recall => 0.9)};
my $expected = $node->safe_psql('postgres', "SET max_parallel_workers_per_gather = 0; $join");

# The join asks once as it is planned, and then once for each phase.
foreach my $room (0 .. 4)
{
	my (undef, $pairs, $messages) = $node->psql('postgres', "SET client_min_messages = debug1; $join");
	my $phases = () = $messages =~ /a phase of a join has 1 parallel workers/g;

	is($pairs, $expected, "room $room times: the same pairs");
	is($phases, $room && $room - 1, "room $room times: workers in only so many phases");
	append_to_file("$directory/room", 'x');
}

$node->stop;
done_testing();
