# SPDX-License-Identifier: GPL-2.0

nfsrv-y += $(addprefix fs/state/, \
	callback.o callback_path.o client.o delegation.o file.o grace.o inspect.o lease.o limits.o \
	lock.o nfsdcld.o open.o owner.o principal.o report.o seqid.o server.o session.o slots.o \
	stateid.o times.o)
