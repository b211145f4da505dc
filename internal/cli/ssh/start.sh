#!/bin/sh
# Finds or receives a simrep binary on a host, and becomes its worker.
#
# The host's sh reads this from ssh's stdin, after a line that sets mark, hash,
# size, platform, name and slots. The braces make sh read all of it before it
# runs any, so that the rest of stdin is left for the binary and the worker.
# shellcheck disable=SC2154
{
	say() { printf '%s %s\n' "$mark" "$*"; }

	usable() { "$1" worker --stdio "$mark" --help </dev/null >/dev/null 2>&1; }

	whole() { [ -f "$1" ] && [ "$(($(wc -c <"$1")))" = "$size" ]; }

	# Hosts may share a home folder, so a binary that another is running is never replaced.
	receive() {
		arrival=$(mktemp -d "$1.XXXXXX") || return
		part=$arrival/simrep
		say send
		head -c "$size" | { cat >"$part" || cat >/dev/null; }
		if whole "$part" && chmod 700 "$part" && usable "$part"; then
			{ whole "$1" && usable "$1"; } || mv -f "$part" "$1"
		fi
		rm -rf "$arrival"
		whole "$1" && usable "$1"
	}

	# Another user may have made a folder of this name in a shared place, so it must be ours.
	keep_in() {
		(umask 077 && mkdir -p "$1") 2>/dev/null || return
		[ -n "$(find "$1" -prune -type d -user "$(id -u)")" ] && mkdir -p "$1/$hash" || return
		bin=$1/$hash/simrep
		{ whole "$bin" && usable "$bin"; } || receive "$bin" || return
		touch "$1/$hash"
		# Binaries that have not been used for a month go.
		find "$1"/* -prune -type d -mtime +30 -exec rm -rf {} +
		return 0
	}

	installed() {
		for bin in "$(command -v simrep)" "$HOME/.local/bin/simrep" "$HOME/bin/simrep" "$HOME/go/bin/simrep" \
			/usr/local/bin/simrep /opt/homebrew/bin/simrep; do
			usable "$bin" && return
		done
		return 1
	}

	cpu=$(uname -m)
	case $cpu in
	x86_64) cpu=amd64 ;;
	aarch64) cpu=arm64 ;;
	esac
	here=$(uname -s | tr '[:upper:]' '[:lower:]')/$cpu
	say platform "$here"

	if [ "$here" = "$platform" ] &&
		{ keep_in "${XDG_CACHE_HOME:-$HOME/.cache}/simrep/bin" || keep_in "${TMPDIR:-/tmp}/simrep-bin-$(id -u)"; } ||
		installed; then
		exec "$bin" worker --stdio "$mark" --name "$name" ${slots:+--slots "$slots"} \
			--allow-programs --idle-exit 0 --log-level off
	fi
	say lacking
	exit 1
}
