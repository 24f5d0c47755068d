// SPDX-License-Identifier: GPL-2.0
/*
 * A stop does not wait for gssproxy or rpc.svcgssd. The Kerberos groups run this.
 */
#include "v3.h"

enum {
	GSS_VERSION = 1,
	GSS_INIT = 1,
	GSS_SERVICE_NONE = 1,
	/* More than the server asks about at once. */
	CREATIONS = 12
};

static void recover(void)
{
	shell("daemon_signal CONT acceptor; nfs4_up");
}

static struct call *create_context(struct connection *connection, int number)
{
	return send_call(connection,
			 rpc_call_of(4, NULLPROC, string(format_string("no ticket %d", number))));
}

TEST(silent_daemon_does_not_delay_a_stop, NFSRV_ONLY)
{
	struct message credential = JOIN(u32(GSS_VERSION), u32(GSS_INIT), u32(0),
					 u32(GSS_SERVICE_NONE), opaque(NOTHING));
	struct connection *connection = new_connection();

	call_credential = (struct opaque_auth){ RPCSEC_GSS, credential.data, credential.size };
	CHECK_OUTCOME(await_reply(create_context(connection, 0)), RPC_SUCCESS);
	test_defer(recover);
	shell("daemon_signal STOP acceptor");
	for (int i = 1; i < CREATIONS; i++)
		create_context(connection, i);
	CHECK(!answered_within(create_context(connection, CREATIONS), MOMENT_MS));
	shell("expect_prompt_stop");
}
