# SPDX-License-Identifier: GPL-2.0

nfsrv-y += $(addprefix fs/control/, \
	clients.o commands.o filesystem.o heuristics.o service.o settings.o statistics.o sysctl.o)
