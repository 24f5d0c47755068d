// SPDX-License-Identifier: GPL-2.0
/*
 * The netlink conversation with the module, and the one place where what it
 * says, with all the bytes that clients have chosen, becomes safe text.
 */
#include <err.h>
#include <errno.h>
#include <limits.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "kernel.h"
#include "text.h"

enum format {
	UNKNOWN,
	NUMBER,
	FLAG,
	TEXT,
	BYTES,
	ADDRESS,
	HEX,
	/* As text, since JSON's readers round large numbers. */
	IDENTIFIER,
	NUMBERS,
	NEST,
};

static const struct field {
	const char *key;
	enum format format;
	bool repeats;
} fields[NFSRV_A_END] = {
	[NFSRV_A_POSITION] = { "position", NUMBER, false },
	[NFSRV_A_ADDRESS] = { "address", ADDRESS, false },
	[NFSRV_A_PORT] = { "port", NUMBER, false },
	[NFSRV_A_PREFIX] = { "prefix", NUMBER, false },
	[NFSRV_A_EXPORT] = { "export", BYTES, false },
	[NFSRV_A_PATH] = { "path", BYTES, false },
	[NFSRV_A_NAME] = { "name", BYTES, false },
	[NFSRV_A_KIND] = { "kind", TEXT, false },
	[NFSRV_A_COUNT] = { "count", NUMBER, false },
	[NFSRV_A_VERSION] = { "version", NUMBER, false },
	[NFSRV_A_MINOR_VERSION] = { "minor_version", NUMBER, false },
	[NFSRV_A_PROCEDURE] = { "procedure", TEXT, false },
	[NFSRV_A_INODE] = { "inode", NUMBER, false },
	[NFSRV_A_RUNNING] = { "running", FLAG, false },
	[NFSRV_A_VERSIONS] = { "versions", NUMBER, false },
	[NFSRV_A_MINOR_VERSIONS] = { "minor_versions", NUMBER, false },
	[NFSRV_A_LISTENER] = { "listeners", NEST, true },
	[NFSRV_A_TRANSPORT] = { "transport", TEXT, false },
	[NFSRV_A_CONNECTIONS] = { "connections", NUMBER, false },
	[NFSRV_A_THREADS] = { "threads", NUMBER, false },
	[NFSRV_A_MAX_WORKERS] = { "max_workers", NUMBER, false },
	[NFSRV_A_BUSY_WORKERS] = { "busy_workers", NUMBER, false },
	[NFSRV_A_MEMORY] = { "memory_bytes", NUMBER, false },
	[NFSRV_A_LEASE_SECONDS] = { "lease_seconds", NUMBER, false },
	[NFSRV_A_GRACE] = { "grace", FLAG, false },
	[NFSRV_A_GRACE_SECONDS_LEFT] = { "grace_seconds_left", NUMBER, false },
	[NFSRV_A_GRACE_CLIENTS] = { "grace_clients", NUMBER, false },
	[NFSRV_A_LOCK_GRACE] = { "lock_grace", FLAG, false },
	[NFSRV_A_ACCOUNTING] = { "accounting", FLAG, false },
	[NFSRV_A_REFUSED] = { "refused", NEST, true },
	[NFSRV_A_CLIENTS] = { "clients", NUMBER, false },
	[NFSRV_A_SESSIONS] = { "sessions", NUMBER, false },
	[NFSRV_A_OPENS] = { "opens", NUMBER, false },
	[NFSRV_A_LOCKS] = { "locks", NUMBER, false },
	[NFSRV_A_DELEGATIONS] = { "delegations", NUMBER, false },
	[NFSRV_A_CALLS] = { "calls", NUMBER, false },
	[NFSRV_A_BYTES_RECEIVED] = { "bytes_received", NUMBER, false },
	[NFSRV_A_BYTES_SENT] = { "bytes_sent", NUMBER, false },
	[NFSRV_A_NANOSECONDS] = { "nanoseconds", NUMBER, false },
	[NFSRV_A_DELAYED] = { "delayed", NUMBER, false },
	[NFSRV_A_OPERATION] = { "operations", NEST, true },
	[NFSRV_A_PROGRAM] = { "program", TEXT, false },
	[NFSRV_A_NUMBER] = { "number", NUMBER, false },
	[NFSRV_A_LATENCIES] = { "latencies", NUMBERS, false },
	[NFSRV_A_FIRST_BUCKET_NANOSECONDS] = { "first_bucket_nanoseconds", NUMBER, false },
	[NFSRV_A_CALLS_PER_SECOND] = { "ops_per_second", NUMBER, false },
	[NFSRV_A_BYTES_PER_SECOND] = { "bytes_per_second", NUMBER, false },
	[NFSRV_A_REASON] = { "reason", TEXT, false },
	[NFSRV_A_ADVISORY] = { "advisory", FLAG, false },
	[NFSRV_A_FIRST_TIME] = { "first_time", NUMBER, false },
	[NFSRV_A_LAST_TIME] = { "last_time", NUMBER, false },
	[NFSRV_A_FLAVOR] = { "flavor", NUMBER, false },
	[NFSRV_A_UID] = { "uid", NUMBER, false },
	[NFSRV_A_GID] = { "gid", NUMBER, false },
	[NFSRV_A_EXPORT_FLAGS] = { "export_flags", NUMBER, false },
	[NFSRV_A_EXPORT_FLAVOR] = { "export_flavors", NUMBER, true },
	[NFSRV_A_ANON_UID] = { "anon_uid", NUMBER, false },
	[NFSRV_A_FSID_TYPE] = { "fsid_type", NUMBER, false },
	[NFSRV_A_FSID] = { "fsid", HEX, false },
	[NFSRV_A_FILE_UID] = { "file_uid", NUMBER, false },
	[NFSRV_A_FILE_GID] = { "file_gid", NUMBER, false },
	[NFSRV_A_FILE_MODE] = { "file_mode", NUMBER, false },
	[NFSRV_A_CLIENT_ID] = { "client_id", IDENTIFIER, false },
	[NFSRV_A_COURTESY] = { "courtesy", FLAG, false },
	[NFSRV_A_IDLE_SECONDS] = { "idle_seconds", NUMBER, false },
	[NFSRV_A_CALLBACKS] = { "callbacks", FLAG, false },
	[NFSRV_A_OWNER] = { "owner", BYTES, false },
	[NFSRV_A_DEVICE] = { "device", NUMBER, false },
	[NFSRV_A_ACCESS] = { "access", NUMBER, false },
	[NFSRV_A_DENY] = { "deny", NUMBER, false },
	[NFSRV_A_RECALLED] = { "recalled", FLAG, false },
	[NFSRV_A_RANGE] = { "ranges", NEST, true },
	[NFSRV_A_OFFSET] = { "offset", NUMBER, false },
	[NFSRV_A_LENGTH] = { "length", NUMBER, false },
};

struct conversation {
	json_object *replies;
	bool ended;
	int error;
};

static struct nl_sock *connection;
static int family;

static json_object *decode_number(const struct nlattr *attribute)
{
	if (nla_len(attribute) == sizeof(uint64_t))
		return json_object_new_uint64(nla_get_u64(attribute));
	if (nla_len(attribute) == sizeof(uint32_t))
		return json_object_new_uint64(nla_get_u32(attribute));
	return NULL;
}

static json_object *decode_string(enum format format, const unsigned char *data, size_t length)
{
	json_object *value;
	char *text;

	if (format == HEX) {
		text = must(calloc(2 * length + 1, 1));
		for (size_t i = 0; i < length; i++)
			sprintf(text + 2 * i, "%02x", data[i]);
	} else {
		text = text_from_bytes(data,
				       format == TEXT ? strnlen((char *)data, length) : length);
	}
	value = json_object_new_string(text);
	free(text);
	return value;
}

/* NULL for a value that is not as expected. */
static json_object *decode_value(const struct nlattr *attribute, enum format format)
{
	const unsigned char *data = nla_data(attribute);
	size_t length = nla_len(attribute);
	json_object *list;
	struct word word;
	uint64_t number;

	switch (format) {
	case NUMBER:
		return decode_number(attribute);
	case FLAG:
		return length ? json_object_new_boolean(*data) : NULL;
	case ADDRESS:
		if (length != sizeof(struct in6_addr))
			return NULL;
		return new_text(address_text((const struct in6_addr *)data).text);
	case IDENTIFIER:
		snprintf(word.text, sizeof(word.text), "0x%016llx",
			 (unsigned long long)nla_get_u64(attribute));
		return new_text(word.text);
	case NUMBERS:
		list = new_list();
		for (size_t at = 0; at + sizeof(number) <= length; at += sizeof(number)) {
			memcpy(&number, data + at, sizeof(number));
			append(list, json_object_new_uint64(number));
		}
		return list;
	default:
		return decode_string(format, data, length);
	}
}

/* NOLINTNEXTLINE(misc-no-recursion): the kernel nests one level deep. */
static json_object *decode(struct nlattr *first, int length)
{
	json_object *record = new_record();
	struct nlattr *attribute;
	int left;

	nla_for_each_attr(attribute, first, length, left) {
		int type = nla_type(attribute);
		const struct field *field = &fields[type < NFSRV_A_END ? type : NFSRV_A_UNSPEC];
		json_object *value = NULL;

		if (field->format == NEST)
			value = decode(nla_data(attribute), nla_len(attribute));
		else if (field->format != UNKNOWN)
			value = decode_value(attribute, field->format);
		if (value && field->repeats)
			append(list_in(record, field->key), value);
		else if (value)
			set(record, field->key, value);
	}
	return record;
}

static int on_reply(struct nl_msg *message, void *context)
{
	struct genlmsghdr *header = nlmsg_data(nlmsg_hdr(message));
	struct conversation *conversation = context;

	if (conversation->replies)
		append(conversation->replies,
		       decode(genlmsg_attrdata(header, 0), genlmsg_attrlen(header, 0)));
	return NL_OK;
}

/* An acknowledgement, and the end of a dump, both start with an error code. */
static int on_end(struct nl_msg *message, void *context)
{
	struct conversation *conversation = context;
	struct nlmsghdr *header = nlmsg_hdr(message);

	conversation->ended = true;
	if (nlmsg_datalen(header) >= (int)sizeof(int))
		conversation->error = -*(int *)nlmsg_data(header);
	return NL_STOP;
}

static int on_error(__attribute__((unused)) struct sockaddr_nl *from, struct nlmsgerr *error,
		    void *context)
{
	*(struct conversation *)context = (struct conversation){ NULL, true, -error->error };
	return NL_STOP;
}

bool kernel_has_server(void)
{
	if (!connection) {
		int error;

		connection = must(nl_socket_alloc());
		error = genl_connect(connection);
		if (error)
			errx(EXIT_FAILURE, "cannot use netlink: %s", nl_geterror(error));
		nl_socket_enable_msg_peek(connection);
		family = genl_ctrl_resolve(connection, NFSRV_FAMILY_NAME);
	}
	return family > 0;
}

static const char *why_absent(void)
{
	if (!access("/sys/module/nfsd/initstate", F_OK))
		return "the stock NFS server is loaded; \"nfsrvctl enable\" swaps it for nfsrv";
	if (!access("/sys/module/nfsrv/initstate", F_OK))
		return "the loaded nfsrv is too old; \"nfsrvctl enable --reload\" loads the new one";
	return "nfsrv is not loaded; run \"nfsrvctl enable\", and start nfs-server";
}

struct nl_msg *kernel_request(enum nfsrv_command command, bool dump)
{
	struct nl_msg *request;

	if (!kernel_has_server())
		errx(EXIT_FAILURE, "%s", why_absent());
	request = must(nlmsg_alloc_size(2 * PATH_MAX));
	must(genlmsg_put(request, NL_AUTO_PORT, NL_AUTO_SEQ, family, 0, dump ? NLM_F_DUMP : 0,
			 command, NFSRV_FAMILY_VERSION));
	return request;
}

int kernel_try(struct nl_msg *request, json_object *replies)
{
	struct conversation conversation = { .replies = replies };
	struct nl_cb *handlers = must(nl_cb_alloc(NL_CB_DEFAULT));
	int status = nl_send_auto(connection, request);

	nl_cb_set(handlers, NL_CB_VALID, NL_CB_CUSTOM, on_reply, &conversation);
	nl_cb_set(handlers, NL_CB_ACK, NL_CB_CUSTOM, on_end, &conversation);
	nl_cb_set(handlers, NL_CB_FINISH, NL_CB_CUSTOM, on_end, &conversation);
	nl_cb_err(handlers, NL_CB_CUSTOM, on_error, &conversation);
	while (status >= 0 && !conversation.ended)
		status = nl_recvmsgs(connection, handlers);
	nl_cb_put(handlers);
	nlmsg_free(request);
	if (!conversation.ended)
		errx(EXIT_FAILURE, "cannot talk to nfsrv: %s", nl_geterror(status));
	return conversation.error;
}

void kernel_fail(int error)
{
	if (error == EPERM)
		errx(EXIT_FAILURE, "this needs CAP_NET_ADMIN in the server's network namespace; "
				   "run it as root");
	if (error == ENOENT)
		errx(EXIT_FAILURE, "nfsrv has been unloaded");
	errx(EXIT_FAILURE, "nfsrv refused the request: %s", strerror(error));
}

json_object *kernel_ask(struct nl_msg *request)
{
	json_object *replies = new_list();
	int error = kernel_try(request, replies);

	if (error)
		kernel_fail(error);
	return replies;
}

json_object *kernel_dump(enum nfsrv_command command)
{
	return kernel_ask(kernel_request(command, true));
}

json_object *kernel_dump_if_allowed(enum nfsrv_command command)
{
	json_object *replies = new_list();
	int error = kernel_try(kernel_request(command, true), replies);

	if (!error)
		return replies;
	if (error != EPERM)
		kernel_fail(error);
	json_object_put(replies);
	return NULL;
}
