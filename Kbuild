# SPDX-License-Identifier: GPL-2.0

ccflags-y := -I$(src)/include

# Stable kernels backport these, so the version does not tell.
has = $(shell grep -qs '$(1)' $(srctree)/include/$(2) && echo -D$(3))
ccflags-y += $(call has,struct module.*\*owner,linux/lockd/bind.h,HAVE_NLMSVC_OWNER)

obj-m := nfsrv.o

nfsrv-y := fs/main.o

nfsrv-y += $(addprefix net/sunrpc/, \
	auth.o dispatch.o memory.o pages.o reply_cache.o rpcbind.o sched.o server.o socket.o \
	tcp.o tcp_listener.o transport.o udp.o wait.o xdr.o)

nfsrv-y += $(addprefix fs/export/, \
	caller.o client.o export_cache.o fsid_cache.o grant.o handle.o options.o upcall.o)

nfsrv-y += $(addprefix fs/vfs/, \
	acl.o attributes.o commit.o create.o file_cache.o lockd.o lookup.o names.o object.o \
	read.o readdir.o write.o)

nfsrv-y += $(addprefix fs/nfs3/, \
	acl.o attributes.o data.o names.o procedures.o readdir.o wire.o)

nfsrv-y += $(addprefix fs/control/, \
	commands.o filesystem.o service.o settings.o statistics.o sysctl.o)
