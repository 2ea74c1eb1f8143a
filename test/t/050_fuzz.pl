#!/usr/bin/perl

# A short run of each of libFuzzer's targets, from a fixed seed.  tools/fuzz runs them for longer.
use strict;
use warnings FATAL => 'all';

use PostgreSQL::Test::Utils;
use Test::More;

my $out = PostgreSQL::Test::Utils::tempdir();

append_to_file("$out/probe.c", 'int LLVMFuzzerTestOneInput() { return 0; }');
plan skip_all => 'needs clang, lld and libFuzzer (libclang-rt-dev)'
  if system("clang -fsanitize=fuzzer,address -fuse-ld=lld '$out/probe.c' -o '$out/probe' 2>/dev/null");

# The fuzzer has its own flags and its own sanitizers, whatever the server has.
delete @ENV{qw(MAKEFLAGS MAKELEVEL LD_PRELOAD ASAN_OPTIONS UBSAN_OPTIONS)};
system_or_bail('make', '--silent', '-j2', '-f', 'test/fuzz/Makefile', "OUT=$out", 'OPTIMIZE=-O0');

my @targets = split /\n/, (run_command(["$out/fuzzer"]))[0];
is(scalar @targets, 12, 'there are two targets for each type, and four for text');

foreach my $target (@targets)
{
	local $ENV{FUZZ_TARGET} = $target;
	local $ENV{FUZZ_CORPUS} = "$out/$target";
	my $runs = $target =~ /_(in|recv)$/ ? 3000 : 300;

	mkdir "$out/$target";
	command_ok(
		[ "$out/fuzzer", '-seed=1', "-runs=$runs", '-max_len=1024', '-print_funcs=0', "-artifact_prefix=$out/", "$out/$target" ],
		$target);
}

done_testing();
