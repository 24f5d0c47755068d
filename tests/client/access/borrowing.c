// SPDX-License-Identifier: GPL-2.0
/*
 * What one user or one export allows is not carried to another by a stateid, a
 * saved handle, or the second file of an operation.
 */
#include "fixture.h"

enum {
	TRUSTING = 31,
	READ_ONLY,
	SQUASHING,
	KERBEROS_ONLY,
	NEIGHBOUR,
	STRANGER = 6002
};

/* The same files, through each of the first four exports. */
static struct fixture *trusted, *read_only, *squashed, *ticketed;
static struct fixture *neighbour;

/* Each export lies in the one before, so the innermost files are rightly in all four. */
static void make_exports(void)
{
	static const char trusting[] = "no_subtree_check,rw,no_root_squash";

	shell(format_string("mkdir -p %s/%s/a/b/c", test_export(), test_directory()));
	trusted = make_fixture("a/b/c/d", numbered_root(TRUSTING));
	read_only = seen_through(trusted, numbered_root(READ_ONLY));
	squashed = seen_through(trusted, numbered_root(SQUASHING));
	ticketed = seen_through(trusted, numbered_root(KERBEROS_ONLY));
	neighbour = make_fixture("neighbour", numbered_root(NEIGHBOUR));
	export_lines(format_string(
		"%s%s%s%s%s", export_line("a", NULL, TRUSTING, trusting),
		export_line("a/b", NULL, READ_ONLY, "no_subtree_check,ro,no_root_squash"),
		export_line("a/b/c", NULL, SQUASHING, "no_subtree_check,rw,all_squash"),
		export_line("a/b/c/d", NULL, KERBEROS_ONLY, "no_subtree_check,sec=krb5,rw"),
		export_line("neighbour", NULL, NEIGHBOUR, trusting)));
}

struct opening {
	struct owner *owner;
	struct message stateid;
};

/* REPORT, for reading and writing, as its owner. */
static struct opening open_report(void)
{
	struct session *session = way_session();
	struct opening opening = { new_owner(session, "opener") };

	become(USER, GROUP);
	opening.stateid = OK(session, putfh(trusted->handles[TOP]),
			     OPEN_AS(opening.owner, nodes[REPORT].path, BOTH))
				  ->stateid;
	if (way.version == V40)
		opening.stateid = OK(session, putfh(trusted->handles[REPORT]),
				     confirm_as(opening.owner, opening.stateid))
					  ->stateid;
	return opening;
}

static void check_status(const struct trial *trial, struct request request, uint32_t expected)
{
	struct answer answer = send_request(request);

	CHECK_EQ(answer.status, expected);
	if (!expected) {
		restore(trusted, trial->target);
		return;
	}
	CHECK(!answer.discloses);
	check_untouched(trusted);
}

/* Every trial that reads or changes REPORT, with the stateid, and through @view. */
static void try_stateid(struct opening opening, const struct fixture *view, const char *what,
			uint32_t to_read, uint32_t to_write)
{
	EACH_TRIAL(trial) {
		struct trial on_report = *trial;
		struct request request;

		if (on_report.target == SHARED && on_report.needs == MAY_WRITE)
			on_report.target = REPORT;
		if (!trial->needs || (on_report.target != REPORT && trial->source != REPORT))
			continue;
		trial_context(&on_report, what);
		if (trial->source == REPORT) {
			request = request_for(trial, trusted);
			request.source = (struct operand){ view->handles[REPORT],
							   .stateid = opening.stateid };
			check_status(trial, request, to_read);
		} else {
			request = request_for(&on_report, view);
			request.target.stateid = opening.stateid;
			request.source.handle = trusted->handles[trial->source];
			check_status(&on_report, request,
				     trial->needs & MAY_WRITE ? to_write : to_read);
		}
	}
}

static void try_lock(struct opening opening, const struct fixture *view, uint32_t expected)
{
	struct session *session = way_session();
	struct owner *locker = new_owner(session, format_string("locker%u", opening.owner->seqid));
	struct ops file = putfh(view->handles[REPORT]);
	struct result *result;

	test_context("%s, LOCK", version_names[way.version]);
	result = FAILS(expected, session, file,
		       lock_first_as(opening.owner, opening.stateid, locker, WHOLE_FILE));
	if (!expected)
		OK(session, file, unlock_as(locker, result->stateid, WHOLE_FILE));
}

TEST(stateid_gives_another_user_nothing, NFSRV_ONLY, .seconds = 300)
{
	make_exports();
	EACH_VERSION(V40) {
		struct opening opening = open_report();

		try_stateid(opening, trusted, "as the opener", NFS4_OK, NFS4_OK);
		try_lock(opening, trusted, NFS4_OK);
		become(STRANGER, STRANGER);
		try_stateid(opening, trusted, "as a stranger", NFS4ERR_ACCESS, NFS4ERR_ACCESS);
		try_lock(opening, trusted, NFS4ERR_ACCESS);
		become(STRANGER, OTHER_GROUP);
		try_stateid(opening, trusted, "as a reader", NFS4_OK, NFS4ERR_ACCESS);
	}
}

TEST(owner_may_lock_whatever_the_mode, NFSRV_ONLY, .seconds = 300)
{
	make_exports();
	EACH_VERSION(V40) {
		struct opening opening = open_report();

		SYS(chmod(node_path(trusted, REPORT, NULL), 0));
		try_lock(opening, trusted, NFS4_OK);
		restore(trusted, REPORT);
	}
}

TEST(stateid_gives_nothing_in_another_export, NFSRV_ONLY, .seconds = 300)
{
	make_exports();
	EACH_VERSION(V40) {
		struct opening opening = open_report();

		try_stateid(opening, read_only, "read-only", NFS4_OK, NFS4ERR_ROFS);
		try_lock(opening, read_only, NFS4ERR_ROFS);
		try_stateid(opening, squashed, "squashed", NFS4ERR_ACCESS, NFS4ERR_ACCESS);
		try_lock(opening, squashed, NFS4ERR_ACCESS);
		try_stateid(opening, ticketed, "no ticket", NFS4ERR_WRONGSEC, NFS4ERR_WRONGSEC);
	}
}

TEST(only_a_writer_may_shut_readers_out, NFSRV_ONLY, .seconds = 300)
{
	struct ops deny_reading = OPEN(.access = READING, .deny = READING);
	struct session *session;

	make_exports();
	way.version = V41;
	session = way_session();
	FAILS(NFS4ERR_ROFS, session, putfh(read_only->handles[SHARED]), deny_reading);
	become(STRANGER, OTHER_GROUP);
	FAILS(NFS4ERR_ACCESS, session, putfh(trusted->handles[REPORT]), deny_reading);
	OK(session, putfh(trusted->handles[SHARED]), deny_reading, close_state(CURRENT));
}

TEST(lock_stateid_is_not_denied_by_its_own_open, NFSRV_ONLY, .seconds = 300)
{
	struct session *session;
	struct message locks;
	struct ops file;

	make_exports();
	way.version = V41;
	session = way_session();
	file = putfh(trusted->handles[SHARED]);
	locks = OK(session, file, OPEN(.access = WRITING, .deny = READING),
		   lock_first(CURRENT, "locker", WHOLE_FILE))
			->stateid;
	OK(session, file, read_at(locks, 0, 1));
	FAILS(NFS4ERR_LOCKED, session, file, read_at(ANONYMOUS, 0, 1));
}

/* Uses @first, saves @second, uses @first again, and then writes to what was saved. */
static uint32_t write_to_restored(const struct fixture *first, const struct fixture *second)
{
	struct ops use_first = OPS(putfh(first->handles[ANYONES]), read_at(ANONYMOUS, 0, 1));

	return TRY(way_session(), use_first, putfh(second->handles[ROOTS]), OP(SAVEFH), use_first,
		   OP(RESTOREFH), write_byte(ANONYMOUS))
		->status;
}

TEST(restored_handle_has_its_own_exports_rules, NFSRV_ONLY, .seconds = 300)
{
	make_exports();
	EACH_VERSION(V40) {
		test_context("%s", version_names[way.version]);
		CHECK_EQ(write_to_restored(trusted, squashed), NFS4ERR_ACCESS);
		CHECK_EQ(write_to_restored(trusted, read_only), NFS4ERR_ROFS);
		CHECK_EQ(write_to_restored(trusted, ticketed), NFS4ERR_WRONGSEC);
		check_untouched(trusted);
		CHECK_EQ(write_to_restored(squashed, trusted), NFS4_OK);
		restore(trusted, ROOTS);
	}
}

TEST(names_do_not_move_between_exports, NFSRV_ONLY, .seconds = 300)
{
	make_exports();
	EACH_VERSION(V2) {
		const struct fixture *others[] = { neighbour, read_only, squashed };
		uint32_t refusal = way.version == V2 ? NFS4ERR_ACCESS : NFS4ERR_XDEV;

		EACH_TRIAL(trial) {
			if (trial->action != LINK && trial->action != RENAME)
				continue;
			for (size_t i = 0; i < ARRAY_SIZE(others); i++) {
				struct request here = request_for(trial, trusted);
				struct request there = request_for(trial, others[i]);

				trial_context(trial, format_string("with export %zu", i));
				check_status(trial,
					     (struct request){ trial->action, here.target,
							       there.source },
					     refusal);
				check_status(trial,
					     (struct request){ trial->action, there.target,
							       here.source },
					     refusal);
			}
		}
		check_untouched(neighbour);
	}
}
