#!/usr/bin/env bash
# Builds target/lineclear_VERSION_ARCH.deb, with the systemd units, shell completions, man pages, docs and samples.
# Needs dpkg-dev.
set -euo pipefail
cd "$(dirname "$0")/.."

cargo build --release --locked
target=${CARGO_TARGET_DIR:-target}
binary=$(realpath "$target/release/lineclear")
version=$("$binary" --version | cut -d' ' -f2)
arch=$(dpkg --print-architecture)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
umask 022
root=$work/root
docs=$root/usr/share/doc/lineclear

install -D "$binary" "$root/usr/bin/lineclear"
install -Dm644 deploy/*.service -t "$root/lib/systemd/system"
install -Dm644 deploy/lineclear.sysusers "$root/usr/lib/sysusers.d/lineclear.conf"
install -Dm644 deploy/recorder.toml -t "$docs/examples"
install -m644 analyzer/reports/fonts/OFL.txt "$docs/fonts-OFL.txt"
install -d "$root/etc/lineclear" "$root/DEBIAN"
cp -r README.md docs "$docs"
cp -r samples/division "$docs/examples"
install -m755 deploy/debian/postinst deploy/debian/prerm "$root/DEBIAN"

completions() {
    "$binary" completions "$1" | install -Dm644 /dev/stdin "$root/usr/share/$2"
}
completions bash bash-completion/completions/lineclear
completions zsh zsh/vendor-completions/_lineclear
completions fish fish/vendor_completions.d/lineclear.fish
"$binary" man --out "$root/usr/share/man/man1"
gzip -9n "$root"/usr/share/man/man1/*.1

# dpkg-shlibdeps wants to be run from a source package.
install -Dm644 /dev/null "$work/debian/control"
depends=$(cd "$work" && dpkg-shlibdeps -O "$root/usr/bin/lineclear" | cut -d= -f2-)
cat >"$root/DEBIAN/control" <<EOF
Package: lineclear
Version: $version
Architecture: $arch
Maintainer: $(git log -1 --format='%an <%ae>' 2>/dev/null || echo "${DEBEMAIL:?set DEBEMAIL to the packager}")
Installed-Size: $(du -sk "$root" | cut -f1)
Depends: $depends
Section: utils
Priority: optional
Description: event recorder and audit analyser for railway block working
 Records block panels and axle counters, replays the record against the rules
 of block working, and shows each breach with its proof. Not a safety system.
EOF
dpkg-deb --root-owner-group --build "$root" "$target/lineclear_${version}_$arch.deb"
