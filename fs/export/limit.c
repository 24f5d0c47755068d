// SPDX-License-Identifier: GPL-2.0
/*
 * Limits on calls and bytes for each second. A call always runs at once, since
 * only then are its export and its size known. It is paid for in time, and its
 * reply waits until all that the account has used is paid for.
 */
#include <linux/slab.h>
#include <net/ipv6.h>

#include <nfsrv/server.h>

#include "account.h"

/* The unused time that an account may save up. It makes up for timers that fire late. */
#define BURST (100 * NSEC_PER_MSEC)
/*
 * Debt beyond this is forgiven. Longer waits would cost clients their leases, and
 * one that never waits for its replies could stall an export for good.
 */
#define DEBT_MAX (20 * NSEC_PER_SEC)

struct rule {
	struct nfsrv_subject subject;
	struct nfsrv_limit limit;
};

static bool covers(const struct nfsrv_subject *rule, const struct nfsrv_subject *subject)
{
	if (rule->kind != subject->kind)
		return false;
	if (rule->kind == NFSRV_SUBJECT_EXPORT)
		return !strcmp(rule->path, subject->path);
	return ipv6_prefix_equal(&rule->host, &subject->host, rule->prefix);
}

bool subjects_equal(const struct nfsrv_subject *a, const struct nfsrv_subject *b)
{
	return covers(a, b) && (a->kind == NFSRV_SUBJECT_EXPORT || a->prefix == b->prefix);
}

/* Gives an account the limit that the rules now have for it. A new limit forgives its debt. */
void limit_apply(struct nfsrv_accounts *accounts, struct nfsrv_account *account)
{
	const struct rule *rule, *best = NULL;
	struct nfsrv_limit limit = {};
	unsigned long index;

	lockdep_assert_held(&accounts->lock);
	xa_for_each(&accounts->limits, index, rule)
		if (covers(&rule->subject, &account->subject) &&
		    (!best || rule->subject.prefix > best->subject.prefix))
			best = rule;
	if (best)
		limit = best->limit;

	spin_lock(&account->lock);
	if (limit.calls != account->limit.calls || limit.bytes != account->limit.bytes) {
		account->limit = limit;
		account->calls_paid = 0;
		account->bytes_paid = 0;
		WRITE_ONCE(account->limited, limit.calls || limit.bytes);
	}
	spin_unlock(&account->lock);
}

/* It is a little ahead, so that a BURST ago is never before zero. */
static u64 limit_clock(void)
{
	return ktime_get_ns() + BURST;
}

static u64 pay(u64 *paid, u64 amount, u64 rate, u64 now)
{
	if (!rate)
		return 0;
	*paid = max(*paid, now - BURST) + DIV64_U64_ROUND_CLOSEST(amount * NSEC_PER_SEC, rate);
	*paid = min(*paid, now + DEBT_MAX);
	return *paid > now ? *paid - now : 0;
}

/* Returns the nanoseconds for which the reply to a call of @bytes has to wait. */
u64 limit_charge(struct nfsrv_account *account, u32 bytes)
{
	u64 now = limit_clock(), for_calls, for_bytes;

	spin_lock(&account->lock);
	for_calls = pay(&account->calls_paid, 1, account->limit.calls, now);
	for_bytes = pay(&account->bytes_paid, bytes, account->limit.bytes, now);
	spin_unlock(&account->lock);
	return max(for_calls, for_bytes);
}

bool limit_in_debt(struct nfsrv_account *account)
{
	u64 paid;

	if (!account)
		return false;
	spin_lock(&account->lock);
	paid = max(account->calls_paid, account->bytes_paid);
	spin_unlock(&account->lock);
	return paid > limit_clock();
}

static void rule_free(struct rule *rule)
{
	kfree(rule->subject.path);
	kfree(rule);
}

static int add_rule(struct nfsrv_accounts *accounts, const struct nfsrv_subject *subject,
		    const struct nfsrv_limit *limit)
{
	struct rule *rule = kzalloc(sizeof(*rule), GFP_KERNEL_ACCOUNT);
	int err = 0;
	u32 index;

	if (!rule)
		return -ENOMEM;
	rule->limit = *limit;
	rule->subject.kind = subject->kind;
	if (subject->kind == NFSRV_SUBJECT_EXPORT) {
		rule->subject.path = kstrdup(subject->path, GFP_KERNEL_ACCOUNT);
		if (!rule->subject.path)
			err = -ENOMEM;
	} else {
		rule->subject.prefix = subject->prefix;
		ipv6_addr_prefix(&rule->subject.host, &subject->host, subject->prefix);
	}
	if (!err)
		err = xa_alloc(&accounts->limits, &index, rule, XA_LIMIT(0, NFSRV_LIMITS_MAX - 1),
			       GFP_KERNEL_ACCOUNT);
	if (err)
		rule_free(rule);
	return err == -EBUSY ? -ENOSPC : err;
}

static int change_rule(struct nfsrv_accounts *accounts, const struct nfsrv_subject *subject,
		       const struct nfsrv_limit *limit)
{
	unsigned long index;
	struct rule *rule;

	xa_for_each(&accounts->limits, index, rule) {
		if (!subjects_equal(&rule->subject, subject))
			continue;
		if (limit)
			rule->limit = *limit;
		else
			rule_free(xa_erase(&accounts->limits, index));
		return 0;
	}
	return limit ? add_rule(accounts, subject, limit) : -ENOENT;
}

static bool subject_valid(const struct nfsrv_subject *subject)
{
	if (subject->kind == NFSRV_SUBJECT_EXPORT)
		return subject->path && subject->path[0] == '/';
	return subject->kind == NFSRV_SUBJECT_CLIENT && subject->prefix <= 128;
}

int nfsrv_limit_set(struct nfsrv_net *nn, const struct nfsrv_subject *subject,
		    const struct nfsrv_limit *limit)
{
	struct nfsrv_accounts *accounts = nn->accounts;
	struct nfsrv_account *account;
	int err;

	if (!subject_valid(subject))
		return -EINVAL;
	if (limit && max(limit->calls, limit->bytes) > NFSRV_RATE_MAX)
		return -ERANGE;

	mutex_lock(&accounts->lock);
	err = change_rule(accounts, subject, limit);
	list_for_each_entry(account, &accounts->tables[subject->kind].by_age, age_link) {
		if (!err && covers(subject, &account->subject))
			limit_apply(accounts, account);
		cond_resched();
	}
	mutex_unlock(&accounts->lock);
	if (!err)
		rpc_server_end_delays(nn->rpc);
	return err;
}

int nfsrv_limits_walk(struct nfsrv_net *nn, unsigned long *position,
		      int (*visit)(void *context, const struct nfsrv_subject *subject,
				   const struct nfsrv_limit *limit),
		      void *context)
{
	struct nfsrv_accounts *accounts = nn->accounts;
	const struct rule *rule;
	unsigned long index;
	int err = 0;

	mutex_lock(&accounts->lock);
	xa_for_each_start(&accounts->limits, index, rule, *position) {
		err = visit(context, &rule->subject, &rule->limit);
		if (err)
			break;
		*position = index + 1;
	}
	mutex_unlock(&accounts->lock);
	return err;
}

void limits_destroy(struct nfsrv_accounts *accounts)
{
	unsigned long index;
	struct rule *rule;

	xa_for_each(&accounts->limits, index, rule)
		rule_free(rule);
	xa_destroy(&accounts->limits);
}
