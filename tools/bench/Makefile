# SPDX-License-Identifier: GPL-2.0
# Builds the programs that the benchmark runs in the guest into build/bin.

BIN := ../../build/bin
CFLAGS ?= -O2 -g

.PHONY: all
all: $(BIN)/bench-files $(BIN)/nfsrv-load-rdma
	@$(MAKE) -C ../load

$(BIN)/bench-files: files.c ../load/stamp.h Makefile
	@mkdir -p $(BIN)
	$(CC) -std=gnu11 -D_GNU_SOURCE -Wall -Wextra -pthread $(CFLAGS) $(LDFLAGS) -o $@ $<

# nfsrv-load, with another connection.
$(BIN)/nfsrv-load-rdma: $(filter-out ../load/connection.c,$(wildcard ../load/*.[ch] rdma/*.[ch]))
	@mkdir -p $(BIN)
	$(CC) -std=gnu11 -D_GNU_SOURCE -Wall -Wextra -isystem /usr/include/tirpc $(CFLAGS) \
		$(LDFLAGS) -o $@ $(filter %.c,$^) -ltirpc -lrdmacm -libverbs
