# SPDX-License-Identifier: GPL-2.0

nfsrv-y += $(addprefix fs/nfs3/, \
	acl.o attributes.o data.o names.o procedures.o readdir.o wire.o)
