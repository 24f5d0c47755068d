# SPDX-License-Identifier: GPL-2.0
# Builds nfsrvctl into build/bin. Every C file in this directory is part of it.

TOP := ../..
BIN := $(TOP)/build/bin
OBJ := $(TOP)/build/nfsrvctl
CFLAGS ?= -O2 -g
PKG_CONFIG ?= pkg-config
LIBRARIES := libnl-genl-3.0 json-c

FLAGS := -std=gnu11 -D_GNU_SOURCE -Wall -Wextra -I$(TOP)/include/uapi \
	$(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --silence-errors --cflags $(LIBRARIES)))
OBJECTS := $(patsubst %.c,$(OBJ)/%.o,$(wildcard *.c))

$(BIN)/nfsrvctl: $(OBJECTS)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(shell $(PKG_CONFIG) --libs $(LIBRARIES))

$(OBJ)/%.o: %.c Makefile | libraries
	@mkdir -p $(@D)
	$(CC) $(FLAGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

.PHONY: libraries clean
libraries:
	@$(PKG_CONFIG) --exists $(LIBRARIES) || { \
		echo 'nfsrvctl needs libnl and json-c:' \
			'apt-get install pkg-config libnl-genl-3-dev libjson-c-dev' >&2; exit 1; }

clean:
	rm -rf $(BIN)/nfsrvctl $(OBJ)

-include $(OBJECTS:.o=.d)
