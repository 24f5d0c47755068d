# SPDX-License-Identifier: GPL-2.0

nfsrv-y += $(addprefix fs/nfs2/, \
	attributes.o data.o names.o procedures.o readdir.o wire.o)
