// SPDX-License-Identifier: GPL-2.0
/*
 * The server's status and its operations, with names in place of numbers.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernel.h"
#include "text.h"

#define HEURISTICS "/proc/fs/nfsrv/heuristics"
#define READAHEAD "/proc/sys/fs/nfsrv/readahead"

/* By number, from RFC 7863 and RFC 8276. 0 is a COMPOUND that ran no operation. */
/* clang-format off */
static const char *const nfs4_operations[] = {
	"COMPOUND", NULL, NULL, "ACCESS", "CLOSE", "COMMIT", "CREATE", "DELEGPURGE",
	"DELEGRETURN", "GETATTR", "GETFH", "LINK", "LOCK", "LOCKT", "LOCKU", "LOOKUP", "LOOKUPP",
	"NVERIFY", "OPEN", "OPENATTR", "OPEN_CONFIRM", "OPEN_DOWNGRADE", "PUTFH", "PUTPUBFH",
	"PUTROOTFH", "READ", "READDIR", "READLINK", "REMOVE", "RENAME", "RENEW", "RESTOREFH",
	"SAVEFH", "SECINFO", "SETATTR", "SETCLIENTID", "SETCLIENTID_CONFIRM", "VERIFY", "WRITE",
	"RELEASE_LOCKOWNER", "BACKCHANNEL_CTL", "BIND_CONN_TO_SESSION", "EXCHANGE_ID",
	"CREATE_SESSION", "DESTROY_SESSION", "FREE_STATEID", "GET_DIR_DELEGATION",
	"GETDEVICEINFO", "GETDEVICELIST", "LAYOUTCOMMIT", "LAYOUTGET", "LAYOUTRETURN",
	"SECINFO_NO_NAME", "SEQUENCE", "SET_SSV", "TEST_STATEID", "WANT_DELEGATION",
	"DESTROY_CLIENTID", "RECLAIM_COMPLETE", "ALLOCATE", "COPY", "COPY_NOTIFY", "DEALLOCATE",
	"IO_ADVISE", "LAYOUTERROR", "LAYOUTSTATS", "OFFLOAD_CANCEL", "OFFLOAD_STATUS",
	"READ_PLUS", "SEEK", "WRITE_SAME", "CLONE", "GETXATTR", "SETXATTR", "LISTXATTRS",
	"REMOVEXATTR"
};
/* clang-format on */

void add_joined(json_object *record, const char *key, json_object *list, const char *between)
{
	json_object *item;

	for_each_item(item, list)
		add_text(record, key, "%s%s", item == list_item(list, 0) ? "" : between,
			 json_object_get_string(item));
}

static void name_versions(json_object *status)
{
	uint64_t majors = number_of(status, "versions");
	uint64_t minors = majors & 1 << 4 ? number_of(status, "minor_versions") : 0;
	json_object *versions = set(status, "versions", new_list());

	for (int major = 2; major < 4; major++)
		if (majors & 1 << major)
			append(versions, new_text((char[]){ '0' + major, 0 }));
	for (int minor = 0; minor < 10; minor++)
		if (minors & 1 << minor)
			append(versions, new_text((char[]){ '4', '.', '0' + minor, 0 }));
	json_object_object_del(status, "minor_versions");
}

static void name_refusals(json_object *status)
{
	json_object *counts = new_record(), *item;

	for_each_item(item, get(status, "refused"))
		set_number(counts, text_of(item, "kind"), number_of(item, "count"));
	set(status, "refused", counts);
}

/* They are for all namespaces, and so are not the netlink family's. */
static void add_heuristics(json_object *status)
{
	json_object *counters = set(status, "heuristics", new_record());
	FILE *file = fopen(HEURISTICS, "re");
	char name[64], value[32];

	while (file && fscanf(file, "%63s %31s", name, value) == 2)
		set_number(counters, name, strtoull(value, NULL, 10));
	if (file)
		fclose(file);
	file = fopen(READAHEAD, "re");
	if (!file)
		return;
	if (fscanf(file, "%63s", name) == 1)
		set(status, "readahead", new_text(name));
	fclose(file);
}

static json_object *only_reply(struct nl_msg *request)
{
	json_object *replies = kernel_ask(request);
	json_object *reply = json_object_get(list_item(replies, 0)) ?: new_record();

	json_object_put(replies);
	return reply;
}

json_object *server_status(void)
{
	json_object *status = only_reply(kernel_request(NFSRV_CMD_STATUS_GET, false));

	name_versions(status);
	name_refusals(status);
	list_in(status, "listeners");
	add_heuristics(status);
	return status;
}

static void name_operation(json_object *row)
{
	uint64_t number = number_of(row, "number");

	if (get(row, "procedure"))
		add_text(row, "operation", "%s", text_of(row, "procedure"));
	else if (number < ARRAY_SIZE(nfs4_operations) && nfs4_operations[number])
		add_text(row, "operation", "%s", nfs4_operations[number]);
	else
		add_text(row, "operation", "%s", text_of(row, "number"));
	json_object_object_del(row, "procedure");
	json_object_object_del(row, "number");
}

json_object *server_operations(void)
{
	json_object *rows = new_list(), *row;
	uint64_t position = 0;

	do {
		struct nl_msg *request = kernel_request(NFSRV_CMD_OPERATIONS_GET, false);
		json_object *reply;

		nla_put_u64(request, NFSRV_A_POSITION, position);
		reply = only_reply(request);
		for_each_item(row, get(reply, "operations"))
			name_operation(append(rows, json_object_get(row)));
		position = number_of(reply, "position");
		json_object_put(reply);
	} while (position);
	return rows;
}
