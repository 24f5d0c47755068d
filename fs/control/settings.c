// SPDX-License-Identifier: GPL-2.0
/*
 * The files in which rpc.nfsd sets the server up. A bad value changes nothing.
 */
#include <linux/ctype.h>
#include <linux/fs.h>
#include <linux/sizes.h>

#include <nfsrv/state.h>

#include "internal.h"

#define THREADS_MAX 8192
#define LEASE_SECONDS_MIN 10
#define LEASE_SECONDS_MAX 3600
#define OLDEST_VERSION 2
#define NEWEST_MINOR_VERSION 2

/* Clients may have been told a setting as soon as there is a listener. */
static int check_idle(struct nfsrv_net *nn)
{
	return rpc_server_has_listeners(nn->rpc) ? -EBUSY : 0;
}

static int set_threads(struct nfsrv_net *nn, char *line)
{
	unsigned int threads;

	if (kstrtouint(line, 0, &threads))
		return -EINVAL;
	return service_set_threads(nn, min_t(unsigned int, threads, THREADS_MAX));
}

static int show_threads(struct nfsrv_net *nn, char *buffer)
{
	return sprintf(buffer, "%u\n", nn->control->threads);
}

const struct control_file threads_file = { set_threads, show_threads };

/* There is one pool. As in the stock server, this file neither starts nor stops it. */
static int set_pool_threads(struct nfsrv_net *nn, char *line)
{
	unsigned int threads;

	if (kstrtouint(strsep(&line, " "), 0, &threads))
		return -EINVAL;
	if (!nn->control->threads)
		return 0;
	return service_set_threads(nn, clamp_t(unsigned int, threads, 1, THREADS_MAX));
}

const struct control_file pool_threads_file = { set_pool_threads, show_threads };

/* One word such as "+3" or "-4.1". "+4" is for all minor versions, if none is on. */
static int apply_version(char *word, unsigned long *versions, unsigned long *minors)
{
	char sign = *word++, *major = strsep(&word, ".");
	unsigned int version, minor;

	if ((sign != '+' && sign != '-') || kstrtouint(major, 10, &version) ||
	    version < OLDEST_VERSION || version >= RPC_VERSIONS)
		return -EINVAL;
	if (word) {
		if (version != 4 || kstrtouint(word, 10, &minor) || minor > NEWEST_MINOR_VERSION)
			return -EINVAL;
		__assign_bit(minor, minors, sign == '+');
		*minors &= STATE_MINOR_VERSIONS;
	} else if (version != 4) {
		__assign_bit(version, versions, sign == '+');
	} else if (sign == '-') {
		*minors = 0;
	} else if (!*minors) {
		*minors = STATE_MINOR_VERSIONS;
	}
	__assign_bit(4, versions, *minors);
	return 0;
}

/* rpc.nfsd asks for versions that may not be built. They stay off, and read back so. */
static int set_versions(struct nfsrv_net *nn, char *line)
{
	unsigned long versions = nn->rpc->versions, minors = nn->state->minor_versions;
	int err = check_idle(nn);
	char *word;

	while (!err && (word = strsep(&line, " ")))
		if (*word)
			err = apply_version(word, &versions, &minors);
	if (err)
		return err;
	nn->rpc->versions = versions;
	nn->state->minor_versions = minors;
	return 0;
}

/* Old versions of rpc.nfsd cannot read "+4.0", so it is implied. */
static int show_versions(struct nfsrv_net *nn, char *buffer)
{
	int version, length = 0;

	for (version = OLDEST_VERSION; version < RPC_VERSIONS; version++)
		length += sprintf(buffer + length, "%c%d ",
				  test_bit(version, &nn->rpc->versions) ? '+' : '-', version);
	for (version = 0; version <= NEWEST_MINOR_VERSION; version++) {
		bool on = test_bit(version, &nn->state->minor_versions);

		if (version || !on)
			length += sprintf(buffer + length, "%c4.%d ", on ? '+' : '-', version);
	}
	buffer[length - 1] = '\n';
	return length;
}

const struct control_file versions_file = { set_versions, show_versions };

/* Either a socket's descriptor, or a transport and a port, as in "rdma 20049". */
static int add_port(struct nfsrv_net *nn, char *line)
{
	u16 port;
	int fd;

	if (isalpha(*line)) {
		const char *name = strsep(&line, " ");

		if (!line || kstrtou16(line, 10, &port) || !port)
			return -EINVAL;
		return rpc_server_listen(nn->rpc, name, port);
	}
	if (kstrtoint(line, 10, &fd) || fd < 0)
		return -EINVAL;
	return rpc_server_adopt_socket(nn->rpc, fd);
}

static int show_ports(struct nfsrv_net *nn, char *buffer)
{
	return rpc_server_print_listeners(nn->rpc, buffer, SIMPLE_TRANSACTION_LIMIT);
}

const struct control_file portlist_file = { add_port, show_ports };

static int set_max_block_size(struct nfsrv_net *nn, char *line)
{
	int size, err = kstrtoint(line, 0, &size) ? -EINVAL : check_idle(nn);

	if (!err)
		nn->rpc->payload_limit = round_down(clamp_t(int, size, SZ_1K, RPC_PAYLOAD_MAX),
						    SZ_1K);
	return err;
}

static int show_max_block_size(struct nfsrv_net *nn, char *buffer)
{
	return sprintf(buffer, "%u\n", nn->rpc->payload_limit);
}

const struct control_file max_block_size_file = { set_max_block_size, show_max_block_size };

static int set_seconds(struct nfsrv_net *nn, const char *line, unsigned int *setting)
{
	int err = check_idle(nn);
	unsigned int seconds;

	if (err)
		return err;
	if (kstrtouint(line, 0, &seconds) || seconds < LEASE_SECONDS_MIN ||
	    seconds > LEASE_SECONDS_MAX)
		return -EINVAL;
	*setting = seconds;
	return 0;
}

static int set_lease_time(struct nfsrv_net *nn, char *line)
{
	return set_seconds(nn, line, &nn->state->lease_seconds);
}

static int show_lease_time(struct nfsrv_net *nn, char *buffer)
{
	return sprintf(buffer, "%u\n", nn->state->lease_seconds);
}

const struct control_file lease_time_file = { set_lease_time, show_lease_time };

static int set_grace_time(struct nfsrv_net *nn, char *line)
{
	return set_seconds(nn, line, &nn->state->grace_seconds);
}

static int show_grace_time(struct nfsrv_net *nn, char *buffer)
{
	return sprintf(buffer, "%u\n", nn->state->grace_seconds);
}

const struct control_file grace_time_file = { set_grace_time, show_grace_time };

/* Clients reclaim their state only from a server with the scope that they got it from. */
static int set_scope(struct nfsrv_net *nn, char *line)
{
	int err = check_idle(nn);

	if (!err && strlen(line) >= sizeof(nn->state->scope))
		err = -EINVAL;
	if (!err)
		strscpy(nn->state->scope, line, sizeof(nn->state->scope));
	return err;
}

static int show_scope(struct nfsrv_net *nn, char *buffer)
{
	return sprintf(buffer, "%s\n", state_scope(nn->state));
}

const struct control_file scope_file = { set_scope, show_scope };
