#!/bin/sh
# Usage: deb.sh FOLDER VERSION. Packs what is installed under FOLDER/debian/kav, beside FOLDER.
set -eu
cd "$1"
tree=debian/kav
architecture=$(dpkg --print-architecture)
strip $tree/usr/bin/kav
strip --strip-debug $tree/usr/lib/libkav.a
gzip -9n $tree/usr/share/man/man1/kav.1

echo 'Source: kav' >debian/control
libraries=$(dpkg-shlibdeps -O $tree/usr/bin/kav 2>/dev/null | sed 's/^shlibs:Depends=//')

# libcurl is loaded at run time, so dpkg-shlibdeps does not see it.
mkdir $tree/DEBIAN
cat >$tree/DEBIAN/control <<CONTROL
Package: kav
Version: $2
Architecture: $architecture
Maintainer: ${DEBFULLNAME:-kav} <${DEBEMAIL:-root@localhost}>
Section: devel
Priority: optional
Depends: ${libraries:?dpkg-shlibdeps found no libraries}, libcurl4 (>= 7.80)
Recommends: ca-certificates
Description: measure how stale a key-value store is
 kav drives concurrent reads and writes at a store over HTTP, and finds the
 least k for which every read saw one of the k latest writes.
CONTROL
chmod -R go=rX $tree
dpkg-deb --root-owner-group --build $tree "../kav_$2_$architecture.deb" >/dev/null
echo "$(dirname "$1")/kav_$2_$architecture.deb"
