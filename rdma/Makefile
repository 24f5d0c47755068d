# SPDX-License-Identifier: GPL-2.0

ifdef CONFIG_INFINIBAND_ADDR_TRANS
obj-m += nfsrv_rdma.o
nfsrv_rdma-y := $(addprefix rdma/, \
	connection.o header.o listener.o main.o queue.o receive.o send.o transfer.o)
# The tracing macros include trace.h again, as rdma/trace.h.
CFLAGS_rdma/main.o := -I$(src)
endif
