# SPDX-License-Identifier: GPL-2.0
# Builds nfsrv-load into build/bin.

BIN := ../../build/bin
CFLAGS ?= -O2 -g
TIRPC_CFLAGS ?= -isystem /usr/include/tirpc
TIRPC_LIBS ?= -ltirpc

$(BIN)/nfsrv-load: $(wildcard *.c *.h) Makefile
	@echo '#include <rpc/xdr.h>' | $(CC) $(TIRPC_CFLAGS) -E - >/dev/null 2>&1 || \
		{ echo 'nfsrv-load needs libtirpc: apt-get install libtirpc-dev' >&2; exit 1; }
	@mkdir -p $(BIN)
	$(CC) -std=gnu11 -D_GNU_SOURCE -Wall -Wextra $(TIRPC_CFLAGS) $(CFLAGS) \
		$(LDFLAGS) -o $@ $(filter %.c,$^) $(TIRPC_LIBS)

.PHONY: clean
clean:
	rm -f $(BIN)/nfsrv-load
