# shellcheck shell=bash
# Other versions of PostgreSQL, built with assertions from Debian's source packages.
# shellcheck disable=SC2154  # common.sh sets the shared variables

# The release of Debian that has each.
declare -A POSTGRES_RELEASES=([15]=bookworm [17]=trixie [18]=forky)

# The parts of contrib that the tests use.
POSTGRES_CONTRIB=(auto_explain citext pg_prewarm pg_trgm postgres_fdw)

# build_postgres VERSION: set built_pg_config to that version's, which is built once and cached.
build_postgres() {
	local prefix=$cache/postgresql/$1 source=$scratch/postgresql-$1 part

	[[ -v POSTGRES_RELEASES[$1] ]] || die "PostgreSQL $1 is not among ${!POSTGRES_RELEASES[*]}"
	# shellcheck disable=SC2034  # for the caller
	built_pg_config=$prefix/bin/pg_config
	[[ ! -d $prefix ]] || return 0

	require_sources "PostgreSQL $1"
	require gcc command -v cc
	require make command -v make
	require bison command -v bison
	require flex command -v flex
	require zlib1g-dev has_header zlib.h
	require libipc-run-perl perl -MIPC::Run -e 1
	install_missing

	say "Building PostgreSQL $1 with assertions, which takes some minutes"
	fetch_source "${POSTGRES_RELEASES[$1]}" "postgresql-$1" "$source"
	# Debian's patches fix its own paths into the programs, which then cannot be moved.
	quietly dpkg-source --after-build --unapply-patches "$source"
	# The programs find libpq beside them, wherever they are copied.
	# shellcheck disable=SC2016  # the loader expands this variable
	quietly env -C "$source" ./configure --prefix="$prefix" --enable-cassert --enable-tap-tests \
		--without-icu --without-readline --disable-rpath CFLAGS='-O1 -g1' \
		LDFLAGS='-Wl,-rpath,\$$ORIGIN/../lib'
	for part in . "${POSTGRES_CONTRIB[@]/#/contrib/}"; do
		quietly make -C "$source/$part" -j "$cores" install DESTDIR="$scratch/staged"
	done
	mkdir -p "${prefix%/*}"
	mv "$scratch/staged$prefix" "$prefix"
}
