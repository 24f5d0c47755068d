# SPDX-License-Identifier: GPL-2.0

nfsrv-y += $(addprefix fs/control/, \
	clients.o commands.o filesystem.o heuristics.o netlink.o netlink_refusals.o \
	netlink_state.o netlink_status.o netlink_usage.o service.o settings.o statistics.o sysctl.o)
