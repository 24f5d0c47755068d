# SPDX-License-Identifier: GPL-2.0

nfsrv-y += $(addprefix fs/vfs/, \
	acl.o attributes.o commit.o create.o file_cache.o lockd.o lookup.o names.o object.o \
	read.o readdir.o write.o)
