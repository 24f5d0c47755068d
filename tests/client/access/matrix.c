// SPDX-License-Identifier: GPL-2.0
/*
 * Every version, transport, flavour, user, export and operation, against a model
 * that knows only exports(5) and the rules of POSIX permissions.
 */
#include <stdio.h>

#include "fixture.h"

enum flavor {
	NONE = 1,
	SYSTEM = 2,
	TICKET = 4,
	SIGNED = 8,
	ENCRYPTED = 16,
	KERBEROS = TICKET | SIGNED | ENCRYPTED,
	ANY = NONE | SYSTEM | KERBEROS
};

#define ALL_FLAVORS "sec=none:sys:krb5:krb5i:krb5p,"
#define USUAL ALL_FLAVORS "no_subtree_check,"

/* The first five sets are of flavours. The rest of a row says what its options mean. */
static const struct rules {
	const char *options;
	enum flavor allowed, writable, squashes_root, squashes_all, needs_low_port;
	uid_t anonymous_uid;
	gid_t anonymous_gid;
	bool from_high_port, checks_subtree;
	const char *other_client;
} exports[] = {
	{ USUAL "rw,no_root_squash", ANY, ANY },
	{ USUAL "ro,no_root_squash", ANY, 0 },
	{ USUAL "rw", ANY, ANY, .squashes_root = ANY },
	{ USUAL "rw,anonuid=777,anongid=888", ANY, ANY, .squashes_root = ANY,
	  .anonymous_uid = CHOSEN_UID, .anonymous_gid = CHOSEN_GID },
	{ USUAL "rw,all_squash", ANY, ANY, .squashes_all = ANY },
	{ USUAL "rw,all_squash,anonuid=777,anongid=4567", ANY, ANY, .squashes_all = ANY,
	  .anonymous_uid = CHOSEN_UID, .anonymous_gid = OTHER_GROUP },
	{ USUAL "rw,no_root_squash,secure", ANY, ANY, .needs_low_port = NONE | SYSTEM,
	  .from_high_port = true },
	{ USUAL "rw,no_root_squash,insecure", ANY, ANY, .from_high_port = true },
	{ "no_subtree_check,rw,no_root_squash", SYSTEM, SYSTEM },
	{ "no_subtree_check,sec=krb5i:krb5p,rw", SIGNED | ENCRYPTED, ANY },
	{ "no_subtree_check,sec=krb5p,rw,sec=none:krb5:sys,ro,sec=krb5i,rw,all_squash", ANY,
	  SIGNED | ENCRYPTED, .squashes_root = ANY, .squashes_all = SIGNED },
	{ ALL_FLAVORS "rw,subtree_check", ANY, ANY, .squashes_root = ANY, .checks_subtree = true },
	{ USUAL "rw,no_root_squash", ANY, ANY, .other_client = "10.78.0.2" },
};

#define UNKNOWN (~0U)

struct ids {
	uid_t uid;
	gid_t gid, other_group;
};

/* Under Kerberos, these are the ids that lib/kerberos.sh has given the principal. */
static const struct user {
	const char *name;
	enum flavor flavors;
	struct ids ids;
} users[] = {
	{ "nobody", NONE, { UNKNOWN, UNKNOWN, UNKNOWN } },
	{ "root", SYSTEM, { 0, 0, 0 } },
	{ "the owner", SYSTEM, { USER, GROUP, GROUP } },
	{ "a member", SYSTEM, { 6001, 6001, OTHER_GROUP } },
	{ "a stranger who claims group 0", SYSTEM, { 6002, 6002, 0 } },
	{ "alice", KERBEROS, { USER, GROUP, GROUP } },
	{ "bob", KERBEROS, { OTHER_USER, OTHER_GROUP, OTHER_GROUP } },
	{ "stranger", KERBEROS, { UNKNOWN, UNKNOWN, UNKNOWN } },
};

struct row {
	const struct rules *export;
	const struct user *user;
	enum flavor flavor;
};

static uint32_t mapped_id(struct row row, uint32_t id, uint32_t anonymous)
{
	if (id == UNKNOWN || row.flavor & row.export->squashes_all ||
	    (!id && row.flavor & row.export->squashes_root))
		return anonymous ?: NOBODY;
	return id;
}

static struct ids mapped(struct row row)
{
	return (struct ids){
		mapped_id(row, row.user->ids.uid, row.export->anonymous_uid),
		mapped_id(row, row.user->ids.gid, row.export->anonymous_gid),
		mapped_id(row, row.user->ids.other_group, row.export->anonymous_gid),
	};
}

static bool permits(struct ids ids, enum node file, unsigned int needs)
{
	const struct node_facts *facts = &nodes[file];
	mode_t bits = facts->mode;

	if (ids.uid == facts->uid)
		bits >>= 6;
	else if (ids.gid == facts->gid || ids.other_group == facts->gid)
		bits >>= 3;
	return !ids.uid || !(needs & (MAY_READ | MAY_WRITE | MAY_SEARCH) & ~bits);
}

/* What keeps the caller from the file altogether, or 0. */
static uint32_t barrier(struct row row, const struct trial *trial)
{
	if (way.version >= V40 && way.transport == UDP)
		return NOT_SERVED;
	if (row.export->other_client)
		return NFS4ERR_STALE;
	/* An RDMA client does not choose its port. */
	if (way.high_port && row.flavor & row.export->needs_low_port && way.transport != RDMA)
		return NFS4ERR_PERM;
	if (!(row.flavor & row.export->allowed))
		return way.version >= V40 ? NFS4ERR_WRONGSEC : NFS4ERR_ACCESS;
	if (row.export->checks_subtree && trial->target == INNER &&
	    !permits(mapped(row), PRIVATE, MAY_SEARCH))
		return NFS4ERR_STALE;
	return 0;
}

/* A bit for each status that is a reason to refuse. Any of them will do. */
static uint64_t objections(struct row row, const struct trial *trial)
{
	bool copies = trial->action == COPY || trial->action == CLONE;
	struct ids ids = mapped(row);
	uint64_t found = 0;

	if (trial->needs & (MAY_WRITE | IS_OWNER | IS_ROOT) && !(row.flavor & row.export->writable))
		found |= BIT(NFS4ERR_ROFS);
	if (!permits(ids, trial->target, trial->needs) ||
	    (copies && !permits(ids, trial->source, MAY_READ)))
		found |= BIT(NFS4ERR_ACCESS);
	if (ids.uid && (trial->needs & IS_ROOT ||
			(trial->needs & IS_OWNER && ids.uid != nodes[trial->target].uid) ||
			(trial->needs & OWNS_ENTRY && ids.uid != USER)))
		found |= BIT(NFS4ERR_PERM);
	return found;
}

static uint32_t access_bits(struct row row, enum node node)
{
	bool may_write = row.flavor & row.export->writable && permits(mapped(row), node, MAY_WRITE);

	return (permits(mapped(row), node, MAY_READ) ? NFS4_ACCESS_READ : 0) |
	       (may_write ? NFS4_ACCESS_MODIFY : 0);
}

static void check_served(struct row row, const struct trial *trial, struct fixture *fixture,
			 struct answer answer)
{
	CHECK_EQ(answer.status, NFS4_OK);
	CHECK_EQ(answer.discloses, trial->effect == DISCLOSES);
	CHECK_EQ(has_changed(fixture, trial->target), trial->effect >= CHANGES);
	if (trial->action == ACCESS)
		CHECK_EQ(message_word(answer.reply, -1), access_bits(row, trial->target));
	if (trial->effect == MAKES) {
		struct stat made = local_stat(node_path(fixture, trial->target, trial->name));

		CHECK_EQ(made.st_uid, mapped(row).uid);
		CHECK_EQ(made.st_gid, mapped(row).gid);
	}
	if (trial->effect >= CHANGES)
		restore(fixture, trial->target);
	if (trial->action == LINK)
		restore(fixture, trial->source);
}

enum outcome {
	SERVED,
	REFUSED,
	NOT_CARRIED,
	OUTCOMES
};

static enum outcome check_cell(struct row row, const struct trial *trial, struct fixture *fixture)
{
	/* The longest failure without attributes is that of NFSv3's RENAME. */
	const size_t bare_reply_size = 44;
	struct answer answer = send_request(request_for(trial, fixture));
	uint32_t barred = barrier(row, trial);
	uint64_t reasons = objections(row, trial);

	if (!barred && !reasons) {
		check_served(row, trial, fixture, answer);
		return SERVED;
	}
	if (barred) {
		CHECK_EQ(answer.status, barred);
		CHECK(way.version >= V40 || answer.reply.size <= bare_reply_size);
	} else if (answer.status >= 64 || !(reasons & BIT(answer.status))) {
		FAIL("status: expected %d, got %u", ffsll(reasons) - 1, answer.status);
	}
	CHECK(!answer.discloses);
	CHECK(!has_changed(fixture, trial->target));
	return barred == NOT_SERVED ? NOT_CARRIED : REFUSED;
}

static void act_as(struct row row)
{
	static struct context *contexts[ARRAY_SIZE(users)];
	struct context **context = &contexts[row.user - users];
	struct ids ids = row.user->ids;

	way.high_port = row.export->from_high_port;
	way.service = row.flavor == TICKET ? KRB5 : row.flavor == SIGNED ? KRB5I : KRB5P;
	if (row.flavor & KERBEROS && !*context)
		*context = login(row.user->name);
	way.context = *context;
	if (row.flavor == SYSTEM)
		become_member(ids.uid, ids.gid, 1, &ids.other_group);
	else
		call_credential = (struct opaque_auth){ AUTH_NONE };
}

struct progress {
	unsigned int stride, rows, cells[OUTCOMES];
};

static void check_rows(struct row row, struct fixture *fixture, struct progress *progress)
{
	static const char *const flavors[] = { "none", "sys", "krb5", "krb5i", "krb5p" };
	char *who = format_string("%s with %s, %s", row.user->name, flavors[ffs(row.flavor) - 1],
				  row.export->options);

	act_as(row);
	for (way.transport = 0; way.transport < TRANSPORTS; way.transport++) {
		EACH_VERSION(V2) {
			if (progress->rows++ % progress->stride)
				continue;
			EACH_TRIAL(trial) {
				trial_context(trial, who);
				progress->cells[check_cell(row, trial, fixture)]++;
			}
			check_untouched(fixture);
		}
	}
}

/* A row is all operations. Only every @stride-th is tried. */
static void check_matrix(unsigned int stride)
{
	struct fixture *fixtures[ARRAY_SIZE(exports)];
	struct progress progress = { stride };
	const unsigned int *cells = progress.cells;
	char *lines = "";

	for (size_t i = 0; i < ARRAY_SIZE(exports); i++) {
		fixtures[i] = make_fixture(format_string("%zu", i), numbered_root(i + 1));
		lines = format_string("%s%s", lines,
				      export_line(fixtures[i]->path, exports[i].other_client, i + 1,
						  exports[i].options));
	}
	export_lines(lines);

	for (size_t i = 0; i < ARRAY_SIZE(exports); i++)
		for (const struct user *user = users; user < users + ARRAY_SIZE(users); user++)
			for (enum flavor flavor = NONE; flavor <= ENCRYPTED; flavor <<= 1)
				if (user->flavors & flavor)
					check_rows((struct row){ &exports[i], user, flavor },
						   fixtures[i], &progress);
	printf("# %u cells: %u served, %u refused, %u of NFSv4 over UDP\n",
	       cells[SERVED] + cells[REFUSED] + cells[NOT_CARRIED], cells[SERVED], cells[REFUSED],
	       cells[NOT_CARRIED]);
}

/* The stride is prime to the size of each dimension, and meets every user on every export. */
TEST(a_slice_agrees_with_the_model, NFSRV_ONLY, .seconds = 900)
{
	check_matrix(11);
}

TEST(every_cell_agrees_with_the_model, LONG, NFSRV_ONLY, .seconds = 7200)
{
	check_matrix(1);
}
