# SPDX-License-Identifier: GPL-2.0
# Builds the programs and the disk image that the guest tests use ("all"), and
# runs the host's unit tests ("unit"). Sources are found by their directory.

MAKEFLAGS += --no-builtin-rules

TOP := ..
BIN := $(TOP)/build/bin
OBJ := $(TOP)/build/tests
GEN := $(OBJ)/xdr

CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Werror -Wno-unused-parameter -Wno-missing-field-initializers
CLIENT_FLAGS := -std=gnu11 -fno-strict-aliasing -D_GNU_SOURCE -Iclient/lib -isystem $(GEN) -isystem /usr/include/tirpc
UNIT_FLAGS := -std=gnu11 -Wall -Werror -Iunit/shim -I$(TOP)/include \
	-fsanitize=address,undefined -fno-sanitize-recover=all

PROTOCOLS := $(basename $(notdir $(wildcard client/xdr/*.x)))
HEADERS := $(PROTOCOLS:%=$(GEN)/%.h)
PROGRAMS := $(filter-out lib,$(notdir $(patsubst %/,%,$(sort $(dir $(wildcard client/*/*.c))))))
UNITS := $(patsubst unit/%.c,$(OBJ)/unit/%,$(wildcard unit/test_*.c))
objects = $(patsubst %.c,$(OBJ)/%.o,$(wildcard client/$(1)/*.c))

LIBS_libnfs := -lnfs
LIBS_rdma := $(OBJ)/libclient.a -lrdmacm -libverbs
LIBS_gss4 := $(OBJ)/libclient.a -lgssapi_krb5
LIBS_gss := $(LIBS_rdma) -lgssapi_krb5
LIBS_access := $(LIBS_gss)
LIBS_differential := $(OBJ)/libclient.a

.PHONY: all unit clean
.SECONDARY:
.DELETE_ON_ERROR:
.SECONDEXPANSION:

all: $(PROGRAMS:%=$(BIN)/test-%) $(OBJ)/many-names.img
	@$(MAKE) -C ../tools/load
	@$(MAKE) -C ../tools/nfsrvctl

# rpcgen repeats a type's name in its members. Without that, a union's arms are
# reached directly, and every array has "len" and "val".
SHORTEN := sed -i -E -e 's/\} \w+_u;/};/; s/\w+_u\.//g; s/\b\w+_(len|val)\b/\1/g'

$(GEN)/%.h $(GEN)/%.c: client/xdr/%.x
	@mkdir -p $(GEN)
	cd client/xdr && rpcgen -h $*.x >$(abspath $(GEN))/$*.h
	cd client/xdr && rpcgen -c -i 0 $*.x >$(abspath $(GEN))/$*.c
	@$(SHORTEN) $(GEN)/$*.h $(GEN)/$*.c

$(GEN)/%.o: $(GEN)/%.c $(HEADERS)
	$(CC) $(CFLAGS) $(CLIENT_FLAGS) -c -o $@ $<

$(OBJ)/client/%.o: client/%.c $(HEADERS)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(WARNINGS) $(CLIENT_FLAGS) -MMD -MP -c -o $@ $<

$(OBJ)/libclient.a: $(call objects,lib) $(PROTOCOLS:%=$(GEN)/%.o)
	$(RM) $@ && $(AR) rcs $@ $^

$(BIN)/test-%: $$(call objects,$$*) $(OBJ)/libclient.a
	@mkdir -p $(@D)
	$(CC) $(LDFLAGS) -Wl,-z,now -o $@ $^ $(LIBS_$*) -ltirpc

$(BIN)/test-rdma: $(OBJ)/client/nfs3/client.o
$(BIN)/test-gss4: $(OBJ)/client/gss/context.o
$(BIN)/test-access: $(addprefix $(OBJ)/client/,gss/context.o rdma/link.o)
$(BIN)/test-access $(BIN)/test-differential $(BIN)/test-faults \
$(BIN)/test-gss4 $(BIN)/test-mutation $(BIN)/test-floods: \
	$(patsubst %,$(OBJ)/client/nfs4/%.o,callback client decode encode nfs40 session)
$(BIN)/test-gss: $(addprefix $(OBJ)/client/,nfs3/client.o rdma/link.o rdma/offer.o)

$(OBJ)/many-names.img: images/many-names images/directory-blocks.c
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(WARNINGS) -o $(OBJ)/directory-blocks images/directory-blocks.c
	images/many-names $(OBJ)/directory-blocks $@

$(OBJ)/unit/%: unit/%.c
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(UNIT_FLAGS) -MMD -MP -o $@ $< -lcmocka -lm

unit: $(UNITS)
	@unit/run $(UNITS)

clean:
	$(RM) -r $(OBJ) $(PROGRAMS:%=$(BIN)/test-%)

-include $(wildcard $(OBJ)/client/*/*.d $(OBJ)/unit/*.d)
