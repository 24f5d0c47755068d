# SPDX-License-Identifier: GPL-2.0

nfsrv-y += $(addprefix fs/export/, \
	account.o caller.o client.o export_cache.o fsid_cache.o grant.o handle.o idmap.o limit.o newcomer.o \
	options.o refusal.o upcall.o)
