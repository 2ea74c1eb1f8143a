# shellcheck shell=bash
# Second installations, which the tests of upgrades start from. Each has a folder in the scratch
# directory, with a source/ and an install/ like the server's.
# shellcheck disable=SC2154  # common.sh and packages.sh set the shared variables

# install_earlier FOLDER VARIABLE: build its source into a copy of the installation, and export the
# copy's prefix.
install_earlier() {
	(
		copy_postgres "$1/install"
		quietly make -C "$1/source" -j "$cores" install
	)
	export "$2=$1/install${pg_config%/bin/pg_config}"
}

# install_old_postgres VERSION: the extension in that PostgreSQL, the machine's own if it has it.
install_old_postgres() {
	# shellcheck disable=SC2034  # copy_source reads source_dir
	local pg_config=/usr/lib/postgresql/$1/bin/pg_config source_dir=$scratch/old/source

	if [[ ! -x ${pg_config%/*}/postgres || ! -f /usr/include/postgresql/$1/server/postgres.h ]]; then
		build_postgres "$1"
		pg_config=$built_pg_config
	fi
	say "Building for $("$pg_config" --version), to upgrade from"
	mkdir "$scratch/old"
	copy_source
	install_earlier "$scratch/old" BAYESLSH_TEST_OLD_INSTALL
}

# install_release COMMIT: that release of the extension, in the PostgreSQL under test.
install_release() {
	local source=$scratch/release/source

	say "Building $1, to update from"
	mkdir -p "$source"
	git -C "$checkout" archive --output="$source.tar" "$1" || die "there is no commit $1"
	tar -C "$source" -xf "$source.tar"
	install_earlier "$scratch/release" BAYESLSH_TEST_RELEASE_INSTALL
	export BAYESLSH_TEST_RELEASE_SOURCE=$source
}
