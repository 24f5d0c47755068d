# SPDX-License-Identifier: GPL-2.0
# Builds nfsrv-load into build/bin.

BIN := ../../build/bin
OBJ := ../../build/load
CFLAGS ?= -O2 -g -flto=auto
TIRPC_CFLAGS ?= -isystem /usr/include/tirpc
TIRPC_LIBS ?= -ltirpc

$(BIN)/nfsrv-load: $(patsubst %.c,$(OBJ)/%.o,$(wildcard *.c))
	@mkdir -p $(BIN)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(TIRPC_LIBS) -ljson-c -lm

$(OBJ)/%.o: %.c Makefile | libraries
	@mkdir -p $(OBJ)
	$(CC) -std=gnu11 -D_GNU_SOURCE -Wall -Wextra $(TIRPC_CFLAGS) $(CPPFLAGS) $(CFLAGS) \
		-MMD -MP -c -o $@ $<

.PHONY: libraries clean
libraries:
	@printf '#include <%s>\n' rpc/xdr.h json-c/json.h | \
		$(CC) $(TIRPC_CFLAGS) $(CPPFLAGS) -E - >/dev/null 2>&1 || { \
		echo 'nfsrv-load needs libtirpc and json-c:' \
			'apt-get install libtirpc-dev libjson-c-dev' >&2; exit 1; }

clean:
	rm -rf $(BIN)/nfsrv-load $(OBJ)

-include $(wildcard $(OBJ)/*.d)
