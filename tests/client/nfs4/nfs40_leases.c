// SPDX-License-Identifier: GPL-2.0
/*
 * What happens to NFSv4.0 state as time passes (RFC 7530, sections 9.5, 9.6.3 and
 * 10.4.6). These tests run side by side, so none may change a setting of the server.
 */
#include "nfs40.h"

static struct file denying_open(struct owner *owner)
{
	return OPEN_CONFIRMED(owner, "file", .deny = WRITING);
}

static void check_renews(struct file file, struct ops ops)
{
	for (int64_t end = now_ms() + lease_ms() + LEASE_SLACK_MS; now_ms() < end; idle(1000))
		OK(file.session, ops);
	FAILS(NFS4ERR_SHARE_DENIED, NEW_CLIENT(), file.put, OPEN());
}

TEST(renew_keeps_the_lease)
{
	struct file file = denying_open(new_owner(new_client_40(), "owner"));

	check_renews(file, renew(file.session));
}

TEST(reading_keeps_the_lease)
{
	struct file file = denying_open(new_owner(new_client_40(), "owner"));

	check_renews(file, OPS(file.put, read_at(file.stateid, 0, 1)));
}

TEST(silent_client_keeps_its_state_while_nobody_minds, SHORT)
{
	struct owner *owner = new_owner(new_client_40(), "owner");
	struct file file = denying_open(owner);

	await_info(file.session->client, "status: courtesy");
	idle(2000);
	OK(file.session, file.put, write_byte(file.stateid), close_as(owner, file.stateid));
}

TEST(silent_client_expires_when_it_is_in_the_way)
{
	struct file file = denying_open(new_owner(new_client_40(), "owner"));

	await_info(file.session->client, "status: courtesy");
	CHECK_EQ(persist(NEW_CLIENT(), OPS(file.put, OPEN()))->status, NFS4_OK);
	FAILS(NFS4ERR_EXPIRED, file.session, file.put, write_byte(file.stateid));
	FAILS(NFS4ERR_EXPIRED, file.session, renew(file.session));
}

TEST(unconfirmed_open_and_idle_owner_go_after_a_lease, NFSRV_ONLY)
{
	struct session *session = new_client_40();
	struct owner *idler = new_owner(session, "idler"), *rival = new_owner(session, "rival");
	struct file file = OPEN_CONFIRMED(idler, "file");

	OK(session, file.put, close_as(idler, file.stateid));
	OK(session, here(), OPEN_AS(new_owner(session, "unconfirmed"), "file", .deny = BOTH));
	FAILS(NFS4ERR_SHARE_DENIED, session, here(), OPEN_AS(rival, "file"));
	while (TRY(session, here(), OPEN_AS(rival, "file"))->status == NFS4ERR_SHARE_DENIED)
		idle(1000);
	CHECK(OPEN_CONFIRMED(idler, "file").result->flags & NFS4_OPEN_RESULT_CONFIRM);
}

TEST(delegation_that_is_kept_is_revoked_and_renew_says_so, NFSRV_ONLY)
{
	struct listener *listener = listen_on("127.0.0.1");
	struct owner *owner = reachable_owner(listener);
	struct file file = read_delegation(owner, "file");
	struct session *writer = NEW_CLIENT();
	int64_t began = now_ms();

	for (struct call *call = NULL; !call || finish(call)->status == NFS4ERR_DELAY;) {
		call = START(writer, file.put, OPEN());
		do
			OK(file.session, file.put, read_at(file.stateid, 0, 1));
		while (!answered_within(call, 1000));
	}
	CHECK(now_ms() - began >= lease_ms());
	/* Linux asks again before it believes it. */
	FAILS(NFS4ERR_CB_PATH_DOWN, file.session, renew(file.session));
	FAILS(NFS4ERR_CB_PATH_DOWN, file.session, renew(file.session));
	FAILS(NFS4ERR_BAD_STATEID, file.session, file.put, OP(DELEGRETURN, file.delegation));
	OK(file.session, renew(file.session));
}
