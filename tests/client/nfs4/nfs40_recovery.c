// SPDX-License-Identifier: GPL-2.0
/*
 * Server restarts under NFSv4.0 clients (RFC 7530, section 9.6.2).
 */
#include "nfs40.h"

#define RECLAIM_AS(owner) OPEN_AS(owner, .claim = PREVIOUS(DELEGATE_NONE))
#define RECLAIMED_LOCK RANGE(WRITE_LT, 0, TO_THE_END, .reclaim = true)

static struct owner *come_back(struct file file)
{
	return new_owner(establish(file.session->client, NULL), "owner");
}

static void end_grace(void)
{
	write_text("/proc/fs/nfsd/v4_end_grace", "Y\n");
	await_end_of_grace(PATIENCE_MS);
}

TEST(known_client_reclaims_until_the_grace_period_ends, SHORT)
{
	struct owner *owner, *stranger;
	struct file file, absent;
	struct result *open;

	shell("nfs4_up");
	file = OPEN_CONFIRMED(new_owner(new_client_40(), "owner"), "file");
	absent = OPEN_CONFIRMED(new_owner(new_client_40(), "owner"), "other");
	shell("nfs4_restart");

	file.session->connection = new_connection();
	FAILS(NFS4ERR_STALE_CLIENTID, file.session, renew(file.session));
	FAILS(NFS4ERR_STALE_STATEID, file.session, file.put, read_at(file.stateid, 0, 1));
	stranger = new_owner(new_client_40(), "owner");
	FAILS_EITHER(NFS4ERR_NO_GRACE, NFS4ERR_RECLAIM_BAD, stranger->session, file.put,
		     RECLAIM_AS(stranger));
	FAILS(NFS4ERR_GRACE, stranger->session, here(), OPEN_AS(stranger, "file"));

	owner = come_back(file);
	open = OK(owner->session, file.put, RECLAIM_AS(owner));
	CHECK(!(open->flags & NFS4_OPEN_RESULT_CONFIRM));
	OK(owner->session, file.put,
	   lock_first_as(owner, open->stateid, new_owner(owner->session, "locker"),
			 RECLAIMED_LOCK));
	CHECK(in_grace());
	end_grace();
	FAILS(NFS4ERR_NO_GRACE, owner->session, absent.put, RECLAIM_AS(owner));
	FAILS(NFS4ERR_DENIED, stranger->session, file.put, lock_test_as(stranger, WHOLE_FILE));

	/* Only the client that reclaimed is still on record. */
	shell("nfs4_restart");
	owner = come_back(absent);
	FAILS_EITHER(NFS4ERR_NO_GRACE, NFS4ERR_RECLAIM_BAD, owner->session, absent.put,
		     RECLAIM_AS(owner));
	owner = come_back(file);
	OK(owner->session, file.put, RECLAIM_AS(owner));
}

TEST(state_that_the_administrator_revoked_says_so, NFSRV_ONLY)
{
	struct owner *owner;
	struct file file;

	shell("nfs4_up");
	owner = reachable_owner(listen_on("127.0.0.1"));
	file = read_delegation(owner, "file");
	write_text("/proc/fs/nfsd/unlock_filesystem", format_string("%s\n", test_export()));
	FAILS(NFS4ERR_CB_PATH_DOWN, file.session, renew(file.session));
	FAILS(NFS4ERR_ADMIN_REVOKED, file.session, file.put, close_as(owner, file.stateid));
	FAILS(NFS4ERR_BAD_STATEID, file.session, file.put, read_at(file.stateid, 0, 1));
	OPEN_CONFIRMED(owner, "file");
}

TEST(server_unloads_with_a_callback_unanswered, SHORT, NFSRV_ONLY)
{
	struct listener *listener = listen_on("127.0.0.1"), *deaf = listen_on("127.0.0.1");
	struct file file;

	shell("nfs4_up");
	file = read_delegation(reachable_owner(listener), "file");
	establish(new_identity(), deaf->address);
	SYS_FAILS(EWOULDBLOCK, open("file", O_WRONLY | O_NONBLOCK));
	CHECK_SAME(next_recall(listener)->stateid, file.delegation);
	shell("nfs4_reload");
	CHECK(server_closes(listener->connection));
}

TEST(minor_version_0_can_be_turned_off)
{
	shell("nfs4_up && [[ $(</proc/fs/nfsd/versions) == *'+4 +4.1 '* ]]");
	shell("nfsd_stop && nfsd_start --no-nfs-version 4.0");
	shell("grep -q -- '+4 -4.0 +4.1' /proc/fs/nfsd/versions");
	CHECK_EQ(TRY(connect_as(new_identity()), OP(PUTROOTFH))->status,
		 NFS4ERR_MINOR_VERS_MISMATCH);
	NEW_CLIENT();
}
