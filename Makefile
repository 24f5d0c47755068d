# SPDX-License-Identifier: GPL-2.0
# Entry points for people. Kbuild describes the modules; Documentation/lab.md the other targets.

KERNELRELEASE ?= $(shell uname -r)
KDIR ?= /lib/modules/$(KERNELRELEASE)/build

# A module works without BTF, so do not fail for want of the tool that makes it.
SKIP_BTF = $(if $(shell command -v pahole),,CONFIG_DEBUG_INFO_BTF_MODULES=)

LAB := tools/lab/lab
INSTALL := tools/lab/install

.PHONY: modules demo check check-debug check-install fuzz lint bench study format clean

modules:
	@test -f "$(KDIR)/Makefile" || { \
		echo "There are no kernel headers in $(KDIR)."; \
		echo "Install them:          sudo apt install linux-headers-$(KERNELRELEASE)"; \
		echo "or say where they are: make KDIR=/path/to/headers"; \
		echo "or try nfsrv in a VM:  make demo"; \
		exit 1; } >&2
	@command -v $(firstword $(CC)) >/dev/null || { \
		echo "There is no C compiler. Install one: sudo apt install build-essential"; \
		exit 1; } >&2
	$(MAKE) -C "$(KDIR)" M="$(CURDIR)" $(SKIP_BTF) modules

demo:
	@$(INSTALL) host toolchain
	@$(LAB) run tools/demo

check:
	@$(INSTALL) host toolchain check fuzz
	@tools/lab/check

check-debug:
	@$(INSTALL) host toolchain debug
	@tools/lab/check-debug

check-install:
	@$(INSTALL) host toolchain
	@tests/install/run $(STEPS)

fuzz:
	@$(INSTALL) host toolchain fuzz
	@tools/lab/fuzz $(FUZZ)

lint:
	@$(INSTALL) host toolchain lint
	@tools/lint

bench:
	@$(INSTALL) host toolchain
	@tools/bench/run $(BENCH)

study:
	@$(INSTALL) host toolchain
	@tools/study/run

format:
	@$(INSTALL) lint
	@tools/lint --fix format

include packaging/install.mk

# Kbuild's own clean needs the headers, which may be gone.
clean:
	rm -rf build Module.symvers modules.order
	find . -name .git -prune -o -type f \( -name '*.o' -o -name '*.ko' -o -name '*.mod' \
		-o -name '*.mod.c' -o -name '.*.cmd' -o -name '.*.d' \) -exec rm {} +
