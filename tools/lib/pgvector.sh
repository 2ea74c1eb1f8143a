# shellcheck shell=bash
# pgvector for the throwaway server, built from Debian's source package.
# shellcheck disable=SC2154  # common.sh and server.sh set the shared variables

# The first release of Debian that has it. Its source builds on earlier ones too.
RELEASE_WITH_PGVECTOR=trixie

postgres_has_pgvector() {
	[[ -f $("$pg_config" --sharedir)/extension/vector.control ]]
}

# Require what it takes to fetch pgvector, unless the installation has it. Follows require_build.
require_pgvector() {
	postgres_has_pgvector 2>/dev/null || require_sources pgvector
}

# Add pgvector to the throwaway server, if it lacks it. Follows start_server.
install_pgvector() {
	local fingerprint build

	! postgres_has_pgvector || return 0
	# Its authors build for the processor at hand, which Debian undoes. A peer should be at its best.
	fingerprint=$({ "$pg_config" && cc -march=native -dM -E -x c /dev/null | sort; } | cksum)
	build=$cache/pgvector/${fingerprint%% *}
	if [[ ! -d $build ]]; then
		say "Building pgvector"
		fetch_source "$RELEASE_WITH_PGVECTOR" pgvector "$scratch/pgvector"
		quietly make -C "$scratch/pgvector" -j "$cores" with_llvm=no OPTFLAGS=-march=native
		mkdir -p "${build%/*}"
		rm -rf "$build.partial"
		mv "$scratch/pgvector" "$build.partial"
		mv "$build.partial" "$build"
	fi
	install -m 755 "$build/vector.so" "$("$PG_CONFIG" --pkglibdir)"
	install -m 644 "$build"/{vector.control,sql/vector--*.sql} "$("$PG_CONFIG" --sharedir)/extension"
}
