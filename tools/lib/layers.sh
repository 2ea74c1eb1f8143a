# shellcheck shell=bash
# The rule that a folder of src/ includes only from the layers below it.

# Print each include that breaks the rule, and fail if there is one. The layers are the rows of the
# first table in src/README.md, from the top down. A row may name several folders, which then do
# not include each other. Run this from the top of the tree.
# shellcheck disable=SC2016  # awk expands these variables
find_upward_includes() {
	find src -name '*.[ch]' -print0 | sort -z | xargs -0 awk '
		function folder(path) {
			sub(/^src\//, "", path)
			return sub(/\/[^\/]*$/, "", path) ? path : "."
		}
		function complain(text) {
			print FILENAME ":" FNR ": " text
			failed = 1
		}
		BEGIN {
			while ((getline line <"src/README.md") > 0 && !(rows && line == "")) {
				if (split(line, cells, "|") < 3)
					continue
				count = split(cells[2], names, "`")
				rows++
				for (i = 2; i < count; i += 2)
					depth[names[i]] = rows
			}
			# It starts every layer, so it lies above them all.
			exempt["src/module.c"]
		}
		FNR == 1 {
			own = folder(FILENAME)
			if (!(own in depth))
				complain("the folder " own " is not in the table of src/README.md")
		}
		/^#include "/ && !(FILENAME in exempt) && own in depth {
			split($0, words, "\"")
			other = folder(words[2])
			header = "src/" words[2]
			# Any other is a header of the server.
			is_ours = (getline line <header) >= 0
			close(header)
			if (is_ours && other != own && depth[other] <= depth[own])
				complain(own " includes " words[2] ", which is not below it")
			else if (!is_ours && depth[own] > depth["."])
				complain(own " must build without the server, but includes " words[2])
		}
		END { exit failed }'
}
