# SPDX-License-Identifier: GPL-2.0

nfsrv-y += $(addprefix fs/vfs/, \
	acl.o attributes.o commit.o create.o file_cache.o gather.o heuristics.o label.o lockd.o lookup.o \
	meeting.o names.o nfsheur.o object.o procrastinate.o ranges.o read.o readahead.o readdir.o \
	stream.o times.o write.o xattr.o)
