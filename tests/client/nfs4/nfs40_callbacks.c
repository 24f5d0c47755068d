// SPDX-License-Identifier: GPL-2.0
/*
 * The callback path of NFSv4.0, and the delegations that depend on it (RFC 7530,
 * sections 10.2 and 10.4).
 */
#include "nfs40.h"

static struct callback *expect_recall(struct listener *listener, struct file file)
{
	struct callback *recall = next_recall(listener);

	CHECK_SAME(recall->stateid, file.delegation);
	CHECK_SAME(recall->handle, file.handle);
	return recall;
}

static struct call *start_conflict(struct file file)
{
	struct session *writer = NEW_CLIENT();

	set_sysctl("recall_wait_ms", "60000");
	return START(writer, file.put, OPEN());
}

static void check_no_delegation(struct session *session)
{
	struct owner *owner = new_owner(session, "undelegated");

	OPEN_CONFIRMED(owner, "first");
	CHECK_EQ(OPEN_CONFIRMED(owner, "plain", READING).result->delegation_type, DELEGATE_NONE);
	OK(session, renew(session));
}

TEST(conflict_waits_for_the_recall, SHORT, NFSRV_ONLY)
{
	struct listener *listener = listen_on("127.0.0.1");
	struct owner *owner = reachable_owner(listener);
	struct file file = read_delegation(owner, "file");
	struct call *conflict = start_conflict(file);
	struct message claim = JOIN(u32(CLAIM_DELEGATE_CUR), file.delegation, string("file"));

	answer_recall(expect_recall(listener, file), NFS4ERR_BADHANDLE);
	answer_recall(expect_recall(listener, file), NFS4_OK);
	OK(file.session, here(), OPEN_AS(owner, .access = READING, .claim = claim));
	CHECK(!answered_within(conflict, MOMENT_MS));
	give_back(file);
	ENDS(NFS4_OK, conflict);
}

TEST(only_confirmed_readers_get_a_delegation, NFSRV_ONLY)
{
	struct owner *owner = reachable_owner(listen_on("127.0.0.1"));
	struct owner *unconfirmed = new_owner(owner->session, "new");

	CHECK_EQ(OPEN_CONFIRMED(owner, "written").result->delegation_type, DELEGATE_NONE);
	CHECK_EQ(OPEN_CONFIRMED(unconfirmed, "read", READING).result->delegation_type,
		 DELEGATE_NONE);
	read_delegation(unconfirmed, "read");
}

TEST(holder_sets_attributes_without_a_recall, NFSRV_ONLY)
{
	struct listener *listener = listen_on("127.0.0.1");
	struct file file = read_delegation(reachable_owner(listener), "file");

	OK(file.session, file.put, OP(SETATTR, file.delegation, MODE(0600)));
	CHECK(!input_within(listener->connection, MOMENT_MS));
}

TEST(server_calls_no_other_host, SHORT, NFSRV_ONLY)
{
	struct listener *bystander = listen_on("127.0.0.2");

	check_no_delegation(establish(new_identity(), bystander->address));
	CHECK(!called_within(bystander, MOMENT_MS));
}

TEST(client_with_a_bad_address_is_served_without_delegations, NFSRV_ONLY)
{
	struct listener *gone = listen_on("127.0.0.1");
	const char *const addresses[] = { "",
					  "127.0.0.1",
					  "127.0.0.1.300.1",
					  "127.0.0.1.0.0",
					  format_string("%2000s", "1.1"),
					  gone->address };

	SYS(close(gone->fd));
	for (size_t i = 0; i < ARRAY_SIZE(addresses); i++) {
		test_context("address %zu", i);
		check_no_delegation(establish(new_identity(), addresses[i]));
	}
}

TEST(callback_connection_takes_no_calls, NFSRV_ONLY)
{
	struct listener *listener = listen_on("127.0.0.1");

	reachable_owner(listener);
	send_message(listener->connection, compound("", 0, OPS(here(), make_directory("new"))));
	CHECK(server_closes(listener->connection));
	CHECK(!local_exists("new"));
}

TEST(recall_outlasts_lost_connections, NFSRV_ONLY)
{
	struct listener *listener = listen_on("127.0.0.1");
	struct file file = read_delegation(reachable_owner(listener), "file");

	connection_close(listener->connection);
	start_conflict(file);
	expect_recall(listener, file);
	connection_close(listener->connection);
	await_info(file.session->client, "callback state: DOWN");
	FAILS(NFS4ERR_CB_PATH_DOWN, file.session, renew(file.session));
	give_back(file);
	OK(file.session, renew(file.session));
}

TEST(recall_follows_the_client_to_a_new_port, NFSRV_ONLY)
{
	struct listener *old = listen_on("127.0.0.1"), *new = listen_on("127.0.0.1");
	struct file file = read_delegation(reachable_owner(old), "file");

	establish(file.session->client, new->address);
	answer_probe(new, file.session->client);
	CHECK(server_closes(old->connection));
	start_conflict(file);
	expect_recall(new, file);
}

TEST(delegations_are_recalled_at_the_limit, NFSRV_ONLY)
{
	struct listener *listener = listen_on("127.0.0.1");
	struct owner *owner = reachable_owner(listener);
	struct file oldest = read_delegation(owner, "oldest");

	read_delegation(owner, "newest");
	set_sysctl("max_delegations_per_client", "2");
	CHECK_EQ(OPEN_CONFIRMED(owner, "third", READING).result->delegation_type, DELEGATE_NONE);
	expect_recall(listener, oldest);
	CHECK(!input_within(listener->connection, MOMENT_MS));
}
