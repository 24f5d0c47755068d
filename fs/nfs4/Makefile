# SPDX-License-Identifier: GPL-2.0

nfsrv-y += $(addprefix fs/nfs4/, \
	acl.o attributes.o callback.o clientid.o compound.o data.o fattr.o handles.o lock.o \
	names.o open.o operations.o protection.o ranges.o readdir.o seqid.o session.o wire.o xattr.o)
