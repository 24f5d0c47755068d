// SPDX-License-Identifier: GPL-2.0
/*
 * The table of contexts, which makes room by itself.
 */
#include "../nfs3/client.h"
#include "context.h"

#define KNOB "fs.nfsrv.max_kerberos_contexts"
#define TABLE 8

static void restore_limit(void)
{
	shell("sysctl -q -p /run/kerberos-knob");
}

static void limit_contexts(int count)
{
	static bool saved;

	if (!saved) {
		shell("sysctl " KNOB " >/run/kerberos-knob");
		test_defer(restore_limit);
	}
	saved = true;
	shell(format_string("sysctl -q " KNOB "=%d", count));
}

/* Asking counts as a use. */
static bool is_known(struct context *context)
{
	struct message reply = exchange(SEALED(NULL_CALL(), context, KRB5));

	if (reply_outcome(reply).re_status == RPC_SUCCESS)
		return true;
	CHECK_DENIED(reply, RPCSEC_GSS_CREDPROBLEM);
	return false;
}

TEST(full_table_evicts_contexts_that_are_not_in_use, SHORT, NFSRV_ONLY)
{
	struct context *old[TABLE], *new[TABLE / 2];
	bool busy[TABLE] = {};
	int known = 0;

	/* This leaves none from earlier tests. */
	limit_contexts(1);
	old[0] = login("alice");
	limit_contexts(TABLE);
	for (int i = 1; i < TABLE; i++)
		old[i] = login("alice");

	/* All are equally new, so any one may go for this. */
	new[0] = login("bob");
	for (int i = 0; i < TABLE; i += 2)
		busy[i] = is_known(old[i]);
	for (int i = 1; i < TABLE / 2; i++)
		new[i] = login("bob");

	for (int i = 0; i < TABLE; i++) {
		bool kept = is_known(old[i]);

		test_context("old context %d", i);
		CHECK(kept || !busy[i]);
		known += kept;
	}
	for (int i = 0; i < TABLE / 2; i++)
		CHECK(is_known(new[i]));
	CHECK_EQ(known, TABLE / 2);
}
