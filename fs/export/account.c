// SPDX-License-Identifier: GPL-2.0
/*
 * Accounts: the calls, bytes and time of each client, export and operation. A
 * caller or a grant finds its account once, so a call only adds to per-CPU counters.
 */
#include <linux/sched/clock.h>
#include <linux/slab.h>
#include <uapi/linux/nfs.h>
#include <uapi/linux/nfsacl.h>

#include "account.h"

/* Rows of the operation table: NFSv2, NFSv3, NFSACL, NFSv4. */
#define FIRST_ACL_ROW (2 * RPC_PROCEDURES)
#define FIRST_V4_ROW (FIRST_ACL_ROW + ACLPROC3_SETACL + 1)
#define ROWS (FIRST_V4_ROW + NFSRV_OPERATIONS)

struct operation_table {
	struct nfsrv_usage usage[ROWS];
	u64 latencies[ROWS][NFSRV_LATENCY_BUCKETS];
};

unsigned int nfsrv_accounting = 1;

static void account_free(struct nfsrv_account *account)
{
	free_percpu(account->usage);
	kfree(account->subject.path);
	kfree(account);
}

static void account_close(struct account_table *table, struct nfsrv_account *account)
{
	xa_erase(&table->by_id, account->id);
	hash_del(&account->hash_link);
	list_del(&account->age_link);
	table->count--;
	account_free(account);
}

/* Those in use stay. They are no more than the callers and grants, which have their bounds. */
static void make_room(struct account_table *table)
{
	struct nfsrv_account *account, *next;

	list_for_each_entry_safe(account, next, &table->by_age, age_link) {
		if (table->count < NFSRV_ACCOUNTS_MAX)
			break;
		/* Pairs with the release in account_put(). */
		if (!atomic_read_acquire(&account->users))
			account_close(table, account);
	}
}

static struct nfsrv_account *account_open(struct nfsrv_accounts *accounts,
					  const struct nfsrv_subject *subject, u32 hash)
{
	struct account_table *table = &accounts->tables[subject->kind];
	struct nfsrv_account *account;

	if (!accounts->operations)
		WRITE_ONCE(accounts->operations, alloc_percpu(struct operation_table));
	account = accounts->operations ? kzalloc(sizeof(*account), GFP_KERNEL) : NULL;
	if (!account)
		return NULL;
	make_room(table);
	account->subject = *subject;
	account->subject.path = kstrdup(subject->path, GFP_KERNEL);
	account->usage = alloc_percpu(struct nfsrv_usage);
	if (!account->usage || (subject->path && !account->subject.path) ||
	    xa_alloc_cyclic(&table->by_id, &account->id, account, xa_limit_31b, &table->next_id,
			    GFP_KERNEL) < 0) {
		account_free(account);
		return NULL;
	}
	spin_lock_init(&account->lock);
	limit_apply(accounts, account);
	hash_add(accounts->by_subject, &account->hash_link, hash);
	list_add_tail(&account->age_link, &table->by_age);
	table->count++;
	return account;
}

static struct nfsrv_account *account_get(struct nfsrv_accounts *accounts,
					 const struct nfsrv_subject *subject, u32 hash)
{
	struct nfsrv_account *account;

	mutex_lock(&accounts->lock);
	hash_for_each_possible(accounts->by_subject, account, hash_link, hash)
		if (subjects_equal(&account->subject, subject))
			break;
	if (!account)
		account = account_open(accounts, subject, hash);
	if (account) {
		atomic_inc(&account->users);
		list_move_tail(&account->age_link, &accounts->tables[subject->kind].by_age);
	}
	mutex_unlock(&accounts->lock);
	return account;
}

struct nfsrv_account *account_of_client(struct nfsrv_net *nn, const struct rpc_endpoints *ends)
{
	struct nfsrv_subject subject = {
		.kind = NFSRV_SUBJECT_CLIENT,
		.host = ends->host,
		.prefix = 128,
	};

	return account_get(nn->accounts, &subject, ends->host_hash);
}

/* It goes by name, so that it outlasts exportfs and pins no filesystem. */
struct nfsrv_account *account_of_export(struct nfsrv_net *nn, const struct nfsrv_export *export)
{
	struct nfsrv_subject subject = { .kind = NFSRV_SUBJECT_EXPORT };
	struct nfsrv_account *account;
	char *buffer = __getname();

	if (!buffer)
		return NULL;
	subject.path = d_path(&export->path, buffer, PATH_MAX);
	if (IS_ERR(subject.path))
		subject.path = "(name too long)";
	account = account_get(nn->accounts, &subject,
			      full_name_hash(NULL, subject.path, strlen(subject.path)));
	__putname(buffer);
	return account;
}

void account_put(struct nfsrv_account *account)
{
	if (account)
		atomic_dec_return_release(&account->users);
}

static unsigned int row_of(const struct nfsrv_call *call)
{
	const struct rpc_request *req = call->req;

	if (req->version == 4)
		return FIRST_V4_ROW + call->operation;
	if (unlikely(req->service->program == NFS_ACL_PROGRAM))
		return FIRST_ACL_ROW + req->procedure_number;
	return (req->version - 2) * RPC_PROCEDURES + req->procedure_number;
}

static void name_row(unsigned int row, struct nfsrv_operation_usage *named)
{
	named->program = NFS_PROGRAM;
	if (row >= FIRST_V4_ROW) {
		named->version = 4;
		named->number = row - FIRST_V4_ROW;
	} else if (row >= FIRST_ACL_ROW) {
		named->program = NFS_ACL_PROGRAM;
		named->version = 3;
		named->number = row - FIRST_ACL_ROW;
	} else {
		named->version = 2 + row / RPC_PROCEDURES;
		named->number = row % RPC_PROCEDURES;
	}
}

static __always_inline void count(struct nfsrv_usage __percpu *usage, u64 received, u64 sent,
				  u64 nanoseconds)
{
	this_cpu_inc(usage->calls);
	this_cpu_add(usage->bytes_received, received);
	this_cpu_add(usage->bytes_sent, sent);
	this_cpu_add(usage->nanoseconds, nanoseconds);
}

static u64 pay(struct nfsrv_account *account, u32 bytes)
{
	u64 delay = account && READ_ONCE(account->limited) ? limit_charge(account, bytes) : 0;

	if (delay)
		this_cpu_inc(account->usage->delayed);
	return delay;
}

static noinline void enforce_limits(const struct nfsrv_call *call, struct nfsrv_account *client,
				    u32 bytes)
{
	u64 delay;

	/* A reply that is dropped is not paid for: its retransmission will be. */
	if (!rpc_reply_may_wait(call->req) &&
	    (limit_in_debt(client) || limit_in_debt(call->export_account))) {
		call->req->shed = true;
		return;
	}
	delay = max(pay(client, bytes), pay(call->export_account, bytes));
	if (!delay)
		return;
	this_cpu_inc(call->nn->accounts->operations->usage[row_of(call)].delayed);
	rpc_delay_reply(call->req, delay);
}

/* For a call whose reply is ready. */
void account_charge(const struct nfsrv_call *call, struct nfsrv_account *client)
{
	struct nfsrv_account *export = call->export_account;
	const struct rpc_request *req = call->req;
	u32 received = req->args.length, sent = xdr_written(&req->reply);

	if (likely(READ_ONCE(nfsrv_accounting))) {
		struct operation_table __percpu *table = call->nn->accounts->operations;
		/* The clocks of two CPUs may differ a little. */
		u64 latency = max_t(s64, local_clock() - req->arrived, 0);
		unsigned int row = row_of(call);
		int bucket = min(fls64(latency >> NFSRV_LATENCY_SHIFT), NFSRV_LATENCY_BUCKETS - 1);

		count(client->usage, received, sent, latency);
		if (export)
			count(export->usage, received, sent, latency);
		count(&table->usage[row], received, sent, latency);
		this_cpu_inc(table->latencies[row][bucket]);
	}
	if (unlikely(READ_ONCE(client->limited) || (export && READ_ONCE(export->limited))))
		enforce_limits(call, client, received + sent);
}

/* Adds up an object that is made of nothing but u64. */
static void sum(void *total, const void __percpu *parts, size_t size)
{
	size_t i;
	int cpu;

	memset(total, 0, size);
	for_each_possible_cpu(cpu)
		for (i = 0; i < size / sizeof(u64); i++)
			((u64 *)total)[i] += READ_ONCE(((const u64 *)per_cpu_ptr(parts, cpu))[i]);
}

int nfsrv_accounts_walk(struct nfsrv_net *nn, enum nfsrv_subject_kind kind, unsigned long *position,
			int (*visit)(void *context, const struct nfsrv_subject *subject,
				     const struct nfsrv_usage *usage),
			void *context)
{
	struct nfsrv_accounts *accounts = nn->accounts;
	struct nfsrv_account *account;
	struct nfsrv_usage usage;
	unsigned long id;
	int err = 0;

	mutex_lock(&accounts->lock);
	xa_for_each_start(&accounts->tables[kind].by_id, id, account, *position) {
		sum(&usage, account->usage, sizeof(usage));
		err = visit(context, &account->subject, &usage);
		if (err)
			break;
		*position = id + 1;
	}
	mutex_unlock(&accounts->lock);
	return err;
}

/* Leaves out the operations that were never called. */
int nfsrv_operations_walk(struct nfsrv_net *nn, unsigned long *position,
			  int (*visit)(void *context, const struct nfsrv_operation_usage *row),
			  void *context)
{
	struct operation_table __percpu *table = READ_ONCE(nn->accounts->operations);
	struct nfsrv_operation_usage row;
	int err;

	for (; table && *position < ROWS; ++*position) {
		sum(&row.usage, &table->usage[*position], sizeof(row.usage));
		if (!row.usage.calls)
			continue;
		sum(row.latencies, table->latencies[*position], sizeof(row.latencies));
		name_row(*position, &row);
		err = visit(context, &row);
		if (err)
			return err;
	}
	return 0;
}

int nfsrv_accounts_create(struct nfsrv_net *nn)
{
	struct nfsrv_accounts *accounts = kzalloc(sizeof(*accounts), GFP_KERNEL);
	int kind;

	if (!accounts)
		return -ENOMEM;
	mutex_init(&accounts->lock);
	for (kind = 0; kind < NFSRV_SUBJECT_KINDS; kind++) {
		xa_init_flags(&accounts->tables[kind].by_id, XA_FLAGS_ALLOC);
		INIT_LIST_HEAD(&accounts->tables[kind].by_age);
	}
	xa_init_flags(&accounts->limits, XA_FLAGS_ALLOC);
	nn->accounts = accounts;
	return 0;
}

/* No caller may be left. */
void nfsrv_accounts_destroy(struct nfsrv_net *nn)
{
	struct nfsrv_accounts *accounts = nn->accounts;
	struct nfsrv_account *account, *next;
	int kind;

	for (kind = 0; kind < NFSRV_SUBJECT_KINDS; kind++) {
		list_for_each_entry_safe(account, next, &accounts->tables[kind].by_age, age_link)
			account_close(&accounts->tables[kind], account);
		xa_destroy(&accounts->tables[kind].by_id);
	}
	limits_destroy(accounts);
	free_percpu(accounts->operations);
	kfree(accounts);
}
