# SPDX-License-Identifier: GPL-2.0

ccflags-y := -I$(src)/include

# Stable kernels backport these, so the version does not tell.
has = $(shell grep -qs '$(1)' $(srctree)/include/$(2) && echo -D$(3))
ccflags-y += $(call has,struct module.*\*owner,linux/lockd/bind.h,HAVE_NLMSVC_OWNER)
ccflags-y += $(call has,int rpc_mkpipe_dentry,linux/sunrpc/rpc_pipe_fs.h,HAVE_MKPIPE_DENTRY_INT)

obj-m := nfsrv.o

nfsrv-y := fs/main.o

# Each directory lists its own objects.
include $(sort $(wildcard $(addprefix $(src)/,$(addsuffix /Makefile,net/* fs/* rdma))))
