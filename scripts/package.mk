# Installing, and the Debian package.
SHAREDIR ?= $(PREFIX)/share

.PHONY: install uninstall deb
install: all ## install under PREFIX (default /usr/local) and DESTDIR
	install -Dm755 $(COMMAND) '$(DESTDIR)$(BINDIR)/swaplock'
	install -Dm644 $(LIBRARY) '$(DESTDIR)$(LIBDIR)/libswaplock.so'
	install -Dm644 docs/man/swaplock.1 '$(DESTDIR)$(SHAREDIR)/man/man1/swaplock.1'
	install -Dm644 docs/man/libswaplock.7 '$(DESTDIR)$(SHAREDIR)/man/man7/libswaplock.7'
	install -Dm644 scripts/swaplock.bash '$(DESTDIR)$(SHAREDIR)/bash-completion/completions/swaplock'
	$(REFRESH_LOADER)

uninstall: ## remove what `make install` put there
	rm -f '$(DESTDIR)$(BINDIR)/swaplock' '$(DESTDIR)$(LIBDIR)/libswaplock.so' \
	  '$(DESTDIR)$(SHAREDIR)/man/man1/swaplock.1' '$(DESTDIR)$(SHAREDIR)/man/man7/libswaplock.7' \
	  '$(DESTDIR)$(SHAREDIR)/bash-completion/completions/swaplock'
	$(REFRESH_LOADER)

# The loader finds a bare name in /usr/local/lib only through its cache.
REFRESH_LOADER = $(if $(DESTDIR),,@[ "$$(id -u)" != 0 ] || /sbin/ldconfig)

deb: ## build a Debian package into build/
	@scripts/install-packages.sh build deb
	MAKE='$(MAKE) -s $(PARALLEL)' scripts/build-deb.sh $(VERSION)
