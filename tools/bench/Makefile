# SPDX-License-Identifier: GPL-2.0
# Builds the programs that the benchmark runs in the guest into build/bin.

BIN := ../../build/bin
OBJ := ../../build/bench
IMAGES := ../../tests/images
CFLAGS ?= -O2 -g

.PHONY: all
all: $(BIN)/bench-cpu $(BIN)/bench-files $(BIN)/bench-patterns $(BIN)/nfsrv-load-rdma
	@$(MAKE) -C ../load
	@$(MAKE) -C ../nfsrvctl

all: $(OBJ)/names-50000.img $(OBJ)/names-500000.img

$(BIN)/bench-%: %.c ../load/stamp.h Makefile
	@mkdir -p $(BIN)
	$(CC) -std=gnu11 -D_GNU_SOURCE -Wall -Wextra -pthread $(CFLAGS) $(LDFLAGS) -o $@ $< -lm

# nfsrv-load, with another connection.
$(BIN)/nfsrv-load-rdma: $(filter-out ../load/connection.c,$(wildcard ../load/*.[ch] rdma/*.[ch]))
	@mkdir -p $(BIN)
	$(CC) -std=gnu11 -D_GNU_SOURCE -Wall -Wextra -isystem /usr/include/tirpc $(CFLAGS) \
		$(LDFLAGS) -o $@ $(filter %.c,$^) -ltirpc -ljson-c -lm -lrdmacm -libverbs

$(OBJ)/directory-blocks: $(IMAGES)/directory-blocks.c
	@mkdir -p $(OBJ)
	$(CC) -Wall -Wextra $(CFLAGS) $(LDFLAGS) -o $@ $<

$(OBJ)/names-%.img: $(IMAGES)/many-names $(OBJ)/directory-blocks
	$^ $@ $*
