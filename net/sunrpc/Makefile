# SPDX-License-Identifier: GPL-2.0

nfsrv-y += $(addprefix net/sunrpc/, \
	auth.o callback.o delay.o dispatch.o memory.o pages.o refusal.o reply_cache.o rpcbind.o sched.o \
	server.o socket.o tcp.o tcp_listener.o transport.o transport_class.o udp.o wait.o xdr.o)
nfsrv-y += $(addprefix net/sunrpc/gss_, \
	call.o callback.o context.o initiator.o kernel.o negotiate.o token.o)
