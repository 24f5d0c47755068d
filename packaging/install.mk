# SPDX-License-Identifier: GPL-2.0
# The top Makefile's targets that install and package. Documentation/install.md is the manual.

VERSION_OF_NFSRV := $(shell sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' dkms.conf)

PREFIX ?= /usr/local
UNITDIR ?= $(PREFIX)/lib/systemd/system
UDEVDIR ?= $(PREFIX)/lib/udev/rules.d
# DKMS builds for new kernels too, but knows nothing of DESTDIR or KDIR.
DKMS ?= $(if $(DESTDIR)$(filter-out file,$(origin KDIR)),,$(shell command -v dkms))

SOURCE_DIR := $(DESTDIR)/usr/src/nfsrv-$(VERSION_OF_NFSRV)
MODULE_SOURCES = $(shell find Kbuild include net fs rdma -type f \
	\( -name '*.[ch]' -o -name Kbuild -o -name Makefile \) ! -name '*.mod.c')
MANUALS := $(wildcard tools/*/*.[1-8])
COMPLETIONS := $(wildcard tools/*/*.bash)

# Each is MODE:FROM:TO.
TOOL_FILES := \
	755:build/bin/nfsrvctl:$(PREFIX)/sbin/nfsrvctl \
	755:build/bin/nfsrv-load:$(PREFIX)/bin/nfsrv-load \
	755:packaging/after-start:$(PREFIX)/libexec/nfsrv/after-start \
	644:build/nfs-server.conf:$(UNITDIR)/nfs-server.service.d/nfsrv.conf \
	644:packaging/60-nfsrv.rules:$(UDEVDIR)/60-nfsrv.rules \
	$(foreach f,$(MANUALS),644:$f:$(PREFIX)/share/man/man$(subst .,,$(suffix $f))/$(notdir $f)) \
	$(foreach f,$(COMPLETIONS), \
		644:$f:$(PREFIX)/share/bash-completion/completions/$(basename $(notdir $f)))
field = $(word $1,$(subst :, ,$2))

define install_file
	install -D -m $(call field,1,$1) $(call field,2,$1) "$(DESTDIR)$(call field,3,$1)"

endef

RELOAD_SYSTEMD := $(if $(DESTDIR),,test ! -d /run/systemd/system || systemctl daemon-reload)

.PHONY: tools install install-tools install-source install-dkms install-modules remove-dkms \
	uninstall deb

tools:
	$(MAKE) -C tools/nfsrvctl
	$(MAKE) -C tools/load

install: tools $(if $(DKMS),install-dkms,install-modules) install-tools
	@echo 'Installed. "nfsrvctl enable" makes nfs-server.service run on nfsrv.'

install-tools: tools
	sed 's|@PREFIX@|$(PREFIX)|' packaging/nfs-server.conf.in >build/nfs-server.conf
	$(foreach file,$(TOOL_FILES),$(call install_file,$(file)))
	$(RELOAD_SYSTEMD)

install-source:
	install -d "$(SOURCE_DIR)"
	@tar -c --mode=u=rwX,go=rX dkms.conf $(MODULE_SOURCES) | \
		(umask 022; tar -x --no-same-owner -C "$(SOURCE_DIR)")

# Every version, so that no kernel keeps an older module than the tools.
remove-dkms:
	@for source in /usr/src/nfsrv-[0-9]*; do \
		version=$${source#/usr/src/nfsrv-}; \
		test -d "/var/lib/dkms/nfsrv/$$version" || continue; \
		if dpkg-query -S "$$source" >/dev/null 2>&1; then \
			echo "$$source belongs to a package: remove nfsrv-dkms first." >&2; exit 1; fi; \
		$(DKMS) remove "nfsrv/$$version" --all && rm -r "$$source" || exit; \
	done

install-dkms: remove-dkms
	$(MAKE) install-source
	$(DKMS) install nfsrv/$(VERSION_OF_NFSRV) -k $(KERNELRELEASE)

# Kbuild's modules_install would sign with a key that only the kernel's maker has.
install-modules: modules
	release=$$(modinfo -F vermagic ./nfsrv.ko) && release=$${release%% *} && \
	install -D -m 644 -t "$(DESTDIR)/lib/modules/$$release/updates" nfsrv*.ko && \
	$(if $(DESTDIR),true,depmod "$$release")

uninstall:
ifeq ($(DESTDIR),)
	test ! -x $(PREFIX)/sbin/nfsrvctl || $(PREFIX)/sbin/nfsrvctl disable --force || \
		test ! -e /etc/modprobe.d/nfsrv.conf
	$(if $(DKMS),$(MAKE) remove-dkms)
endif
	for dir in "$(DESTDIR)"/lib/modules/*; do \
		test -e "$$dir/updates/nfsrv.ko" || continue; \
		rm -f "$$dir"/updates/nfsrv.ko "$$dir"/updates/nfsrv_rdma.ko \
			$(if $(DESTDIR),,&& depmod "$${dir##*/}") || exit; \
	done
	rm -f $(foreach file,$(TOOL_FILES),"$(DESTDIR)$(call field,3,$(file))")
	rmdir "$(DESTDIR)$(PREFIX)/libexec/nfsrv" "$(DESTDIR)$(UNITDIR)/nfs-server.service.d" \
		2>/dev/null || true
	$(RELOAD_SYSTEMD)

# dpkg-buildpackage cleans the tree and writes beside it, so it gets a copy.
deb:
	@$(INSTALL) deb
	@test "$$(dpkg-parsechangelog -S Version)" = $(VERSION_OF_NFSRV) || \
		{ echo "debian/changelog and dkms.conf give different versions." >&2; exit 1; }
	rm -rf build/deb
	mkdir -p build/deb/nfsrv
	cp -r COPYING Documentation Kbuild Makefile README.md debian dkms.conf fs include net \
		packaging rdma tests tools build/deb/nfsrv
	cd build/deb/nfsrv && env -u MAKEFLAGS -u MAKELEVEL dpkg-buildpackage --no-sign
	rm -r build/deb/nfsrv
	@ls build/deb/*.deb
