#!/usr/bin/env bash
# Builds build/swaplock_VERSION_ARCH.deb. `make deb` calls it.
set -euo pipefail
umask 022
version=$1
build=$(realpath -m "${B:-build}")
work=$build/package
tree=$work/debian/swaplock
architecture=$(dpkg --print-architecture)
libraries=/usr/lib/$(dpkg-architecture --query DEB_HOST_MULTIARCH)
docs=$tree/usr/share/doc/swaplock
maintainer="The swaplock authors <maintainers@swaplock.invalid>"

rm -rf "$work/debian" "$build"/swaplock_*.deb
${MAKE:-make} B="$work" PREFIX=/usr LIBDIR="$libraries" DESTDIR="$tree" install
# The library keeps its symbol table, so that stacks in gdb and valgrind stay readable.
strip --strip-unneeded "$tree/usr/bin/swaplock"
strip --strip-debug "$tree$libraries/libswaplock.so"
gzip -9n "$tree"/usr/share/man/*/*
install -Dm644 LICENSE "$docs/copyright"
install -m644 README.md "$docs"
install -Dm644 -t "$docs/docs" docs/*.md docs/*.svg

# dpkg-shlibdeps insists on a source package's layout.
echo "Source: swaplock" >"$work/debian/control"
mkdir "$tree/DEBIAN"
depends=$(cd "$work" && dpkg-shlibdeps -O "$tree/usr/bin/swaplock" "$tree$libraries/libswaplock.so" | cut -d= -f2-)
echo "activate-noawait ldconfig" >"$tree/DEBIAN/triggers"
cat >"$tree/DEBIAN/control" <<CONTROL
Package: swaplock
Version: $version
Architecture: $architecture
Maintainer: $maintainer
Installed-Size: $(du -sk "$tree/usr" | cut -f1)
Depends: $depends
Suggests: valgrind
Section: devel
Priority: optional
Description: run programs on other lock algorithms, and profile their contention
 swaplock preloads a library that replaces a program's pthread mutexes and
 semaphores. It finds which lock hurts, who holds it, why a program hangs,
 and which algorithm is fastest, with no recompiling.
CONTROL
dpkg-deb --root-owner-group --build "$tree" "$build/swaplock_${version}_$architecture.deb"
