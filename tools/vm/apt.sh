# SPDX-License-Identifier: MIT
# shellcheck shell=bash
#
# Debian's packages, of any suite and machine, unpacked and never installed. This
# takes no privilege, and changes nothing outside the cache. Needs lib.sh.

# The mirror of Debian that this machine uses.
debian_mirror() (
	use_index own amd64 || exit
	# shellcheck disable=SC2016
	apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' |
		sed -n '1s|/$||p' | grep .
)

# sources_for SUITE: lines for a sources.list.
sources_for() {
	local mirror each

	mirror=$(debian_mirror) || return
	for each in "${1%-backports}" "$1"; do
		echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $each main"
	done | uniq
}

# use_index SUITE MACHINE: make apt see those packages, and none as installed.
# A new machine has no index, and an old one names kernels that are gone, so
# this refreshes a private one.
use_index() {
	local index=$ETW_CACHE/apt/$1-$2

	type -P apt-get >/dev/null || return
	mkdir -p "$index/lists/partial"
	{
		flock 8
		cat >"$index/apt.conf.new" <<-END
			#clear APT::Architectures;
			APT::Architecture "$2";
			APT::Architectures { "$2"; };
			APT::Sandbox::User "$(id -un)";
			Dir::State::Lists "$index/lists";
			Dir::State::status "/dev/null";
			Dir::Cache "$index";
		END
		if [[ $1 != own ]]; then
			sources_for "$1" >"$index/sources.list" || return
			cat >>"$index/apt.conf.new" <<-END
				Dir::Etc::SourceList "$index/sources.list";
				Dir::Etc::SourceParts "/dev/null";
				Dir::Etc::PreferencesParts "/dev/null";
			END
		fi
		mv "$index/apt.conf.new" "$index/apt.conf"
		# The machine's own settings are read before -c, and after APT_CONFIG.
		apt_options=(-c "$index/apt.conf")
		if [[ -z $(find "$index" -maxdepth 1 -name updated -mmin -10) ]]; then
			# One unreachable source need not keep us from the others.
			apt-get -qq update >&2 || true
			touch "$index/updated"
		fi
	} 8>"$index/lock"
}

apt_options=()

apt-get() {
	command apt-get "${apt_options[@]}" "$@"
}

apt-cache() {
	command apt-cache "${apt_options[@]}" "$@"
}

# newest PREFIX PATTERN: the greatest match among what follows PREFIX in the
# packages' names.
newest() {
	apt-cache pkgnames "$1" 2>/dev/null | sed -En "s/^$1($2)$/\1/p" | sort -V |
		tail -n 1 | grep .
}

# closure PACKAGE...: those and all that they depend on, a line each.
closure() {
	apt-get -qq --simulate --no-install-recommends install "$@" |
		awk '$1 == "Inst" { print $2 }' | grep .
}

# unpack ROOT PACKAGE...
unpack() {
	local root=$1 deb name

	mkdir -p "$root/debs" "$root"/usr/{bin,sbin,lib,lib64}
	for name in bin sbin lib lib64; do
		ln -sfn "usr/$name" "$root/$name"
	done
	(cd "$root/debs" && apt-get -qq download "${@:2}") || return
	for deb in "$root"/debs/*.deb; do
		dpkg-deb --fsys-tarfile "$deb" |
			tar -C "$root" -x --keep-directory-symlink --no-same-owner \
				--exclude=./usr/share/{doc,locale} || return
	done
	rm -r "$root/debs"

	# Absolute links would lead out of the root, except in a guest.
	find "$root" -type l -lname '/*' | while read -r name; do
		ln -sfn "$(realpath -ms --relative-to="${name%/*}" "$root$(readlink "$name")")" "$name"
	done
}
