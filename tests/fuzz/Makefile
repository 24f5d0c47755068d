# SPDX-License-Identifier: GPL-2.0
# Builds each target twice, against the headers of the lab's kernel: build/fuzz/search/TARGET finds
# inputs, under ASan and UBSan; build/fuzz/replay/TARGET runs them under MSan, and counts lines.

MAKEFLAGS += --no-builtin-rules

TOP := $(abspath ../..)
OUT := $(TOP)/build/fuzz
CLANG := clang-14
KDIR := $(realpath $(or $(KDIR),$(shell $(TOP)/tools/lab/lab kdir)))
COMMON := $(KDIR:-amd64=-common)

rpc = $(1:%=net/sunrpc/%.c)
lib = $(1:%=tests/fuzz/lib/%.c)
all = $(patsubst $(TOP)/%,%,$(filter-out %.mod.c,$(wildcard $(1:%=$(TOP)/%/*.c))))

# PARSERS_* are the module's files that a target is for, and whose lines are counted. WITH_* are
# the other files that it takes, besides those of its own directory.
TARGETS := $(patsubst %/target.c,%,$(wildcard */target.c))
BASE := $(call rpc,xdr pages) $(call lib,input memory)
RPC := $(call rpc,auth callback dispatch gss_call gss_callback gss_context gss_negotiate gss_token)
# These only keep the RPC layer going, so they do not guide the search.
MACHINERY := $(call rpc,memory refusal reply_cache server transport wait)
SERVER := $(MACHINERY) $(call lib,idle kerberos kernel server text)
VFS := $(patsubst %,fs/vfs/%.c,acl attributes create label lookup names object readdir xattr)
NFS := $(RPC) $(SERVER) $(VFS) fs/export/handle.c $(call lib,acl data exports files peer refusals)

PARSERS_tcp := $(call rpc,tcp xdr pages)
WITH_tcp := $(SERVER) $(filter-out %dispatch.c,$(RPC)) $(call rpc,socket)
PARSERS_rpc := $(RPC)
WITH_rpc := $(SERVER) $(call lib,peer)
PARSERS_nfs3 := $(call all,fs/nfs2 fs/nfs3)
WITH_nfs3 := $(NFS)
PARSERS_nfs4 := $(call all,fs/nfs4)
WITH_nfs4 := $(NFS) fs/nfs3/wire.c
PARSERS_rdma := rdma/header.c
PARSERS_export := $(patsubst %,fs/export/%.c,export_cache fsid_cache handle idmap options upcall)
WITH_export := $(call lib,files idle kernel refusals text)

FLAGS := -std=gnu11 -O1 -g -fno-omit-frame-pointer -fno-pie -nostdinc -Wall -Werror \
	-fno-strict-aliasing -fno-delete-null-pointer-checks -funsigned-char \
	-Wno-address-of-packed-member -Wno-pointer-sign -Wno-gnu -Wno-macro-redefined \
	-D__KERNEL__ -D__DISABLE_EXPORTS -DKBUILD_MODNAME='"nfsrv"' -I$(TOP)/include -I$(CURDIR)/lib \
	$(addprefix -isystem ,$(COMMON)/arch/x86/include $(KDIR)/arch/x86/include/generated \
		$(COMMON)/include $(KDIR)/include $(COMMON)/arch/x86/include/uapi \
		$(KDIR)/arch/x86/include/generated/uapi $(COMMON)/include/uapi \
		$(KDIR)/include/generated/uapi)
FLAGS_search := -fsanitize=address,undefined -fno-sanitize-recover=all
FLAGS_replay := -fsanitize=memory -fprofile-instr-generate -O0
# Only the module's own code guides the search, or is counted.
MODULE_search := -fsanitize-coverage=inline-8bit-counters,pc-table,trace-cmp
MODULE_replay := -fcoverage-mapping

sources = $(sort $(BASE) $(PARSERS_$(1)) $(WITH_$(1)) $(call all,tests/fuzz/$(1)))

.PHONY: all targets $(TARGETS)
.SECONDARY:
.DELETE_ON_ERROR:
.SECONDEXPANSION:

all: $(TARGETS)
$(TARGETS): %: $(OUT)/search/% $(OUT)/replay/%

targets:
	@echo $(TARGETS)

parsers-%:
	@echo $(PARSERS_$*)

define build_rules
$(OUT)/$(1)/config.pch: lib/config.h $(KDIR)/.config
	@mkdir -p $$(@D)
	$(CLANG) $(FLAGS) $(FLAGS_$(1)) -x c-header -o $$@ $$<

$(OUT)/$(1)/objects/%.o: $(TOP)/%.c $(OUT)/$(1)/config.pch
	@mkdir -p $$(@D)
	$(CLANG) $(FLAGS) $(FLAGS_$(1)) $$(if $$(filter tests/% $(MACHINERY),$$*.c),,$(MODULE_$(1))) \
		-include-pch $(OUT)/$(1)/config.pch -MMD -MP -c -o $$@ $$<

$(TARGETS:%=$(OUT)/$(1)/%): $(OUT)/$(1)/%: \
		$$$$(addprefix $(OUT)/$(1)/objects/,$$$$(subst .c,.o,$$$$(call sources,$$$$*)))
	./link $$@ $(CLANG) -no-pie -fsanitize=fuzzer $(FLAGS_$(1)) $$^
endef
$(foreach build,search replay,$(eval $(call build_rules,$(build))))

-include $(shell find $(OUT) -name '*.d' 2>/dev/null)
