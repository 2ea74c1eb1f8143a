# shellcheck shell=bash
# An earlier release of the extension, for the test of updating it.
# shellcheck disable=SC2154  # common.sh and packages.sh set the shared variables

# install_release COMMIT: build it into a copy of the installation, and tell the test where that is.
install_release() {
	local source=$scratch/release/source

	say "Building $1, to update from"
	mkdir -p "$source"
	git -C "$checkout" archive --output="$source.tar" "$1" || die "there is no commit $1"
	tar -C "$source" -xf "$source.tar"
	(
		copy_postgres "$scratch/release/install"
		quietly make -C "$source" -j "$cores" install
	)
	export BAYESLSH_TEST_RELEASE_SOURCE=$source
	export BAYESLSH_TEST_RELEASE_INSTALL=$scratch/release/install${pg_config%/bin/pg_config}
}
