// SPDX-License-Identifier: GPL-2.0
/*
 * A kernel with one task and one CPU. A lock is never waited for, so one that is
 * taken twice is a finding. Work and timers run only when the task would sleep.
 */
#include <linux/percpu_counter.h>
#include <linux/ratelimit.h>
#include <linux/sched.h>
#include <linux/siphash.h>
#include <linux/user_namespace.h>
#include <linux/workqueue.h>

#include "fuzz.h"

#define EVENTS_MAX 100000

static struct task_struct task = { .flags = PF_KTHREAD };
static LIST_HEAD(pending_work);
static HLIST_HEAD(pending_timers);
static int locks_held;

/* A process has 0 for the base of its per-CPU segment, so per-CPU data is plain data. */
struct pcpu_hot pcpu_hot = { .current_task = &task, .preempt_count = PREEMPT_NEED_RESCHED };
unsigned long this_cpu_off;
unsigned long volatile jiffies;
atomic_long_t _totalram_pages = ATOMIC_LONG_INIT(1 << 16);
struct user_namespace init_user_ns;
struct workqueue_struct *system_unbound_wq, *system_wq, *system_percpu_wq;
DEFINE_STATIC_KEY_FALSE(_page_poisoning_enabled);
DEFINE_STATIC_KEY_FALSE(klp_sched_try_switch_key);
int percpu_counter_batch;

#define LOCK_TYPE(type, take, drop, word) \
	void take(typeof(type) *lock)     \
	{                                 \
		REQUIRE(!lock->word);     \
		lock->word = 1;           \
		locks_held++;             \
	}                                 \
	void drop(typeof(type) *lock)     \
	{                                 \
		REQUIRE(lock->word);      \
		lock->word = 0;           \
		locks_held--;             \
	}

LOCK_TYPE(raw_spinlock_t, _raw_spin_lock, _raw_spin_unlock, raw_lock.locked)
LOCK_TYPE(struct mutex, mutex_lock, mutex_unlock, owner.counter)
LOCK_TYPE(struct rw_semaphore, down_write, up_write, count.counter)

void _raw_spin_lock_bh(raw_spinlock_t *lock) __alias(_raw_spin_lock);
void _raw_spin_unlock_bh(raw_spinlock_t *lock) __alias(_raw_spin_unlock);
void _raw_spin_lock_irq(raw_spinlock_t *lock) __alias(_raw_spin_lock);
void _raw_spin_unlock_irq(raw_spinlock_t *lock) __alias(_raw_spin_unlock);

unsigned long _raw_spin_lock_irqsave(raw_spinlock_t *lock)
{
	_raw_spin_lock(lock);
	return 0;
}

void _raw_spin_unlock_irqrestore(raw_spinlock_t *lock, unsigned long flags)
{
	_raw_spin_unlock(lock);
}

void __rcu_read_lock(void)
{
	locks_held++;
}

void __rcu_read_unlock(void)
{
	locks_held--;
}

void refcount_warn_saturate(refcount_t *count, enum refcount_saturation_type type)
{
	REQUIRE(!"a reference count is right");
}

unsigned long __msecs_to_jiffies(const unsigned int milliseconds)
{
	return _msecs_to_jiffies(milliseconds);
}

void getboottime64(struct timespec64 *time)
{
	*time = (struct timespec64){};
}

void __percpu *pcpu_alloc_noprof(size_t size, size_t align, bool reserved, gfp_t flags)
{
	return kzalloc(size, flags);
}

void free_percpu(void __percpu *memory)
{
	kfree(memory);
}

void percpu_counter_add_batch(struct percpu_counter *counter, s64 amount, s32 batch)
{
	counter->count += amount;
}

s64 __percpu_counter_sum(struct percpu_counter *counter)
{
	return counter->count;
}

struct workqueue_struct *alloc_workqueue(const char *format, unsigned int flags, int active, ...)
{
	return (struct workqueue_struct *)&pending_work;
}

bool queue_work_on(int cpu, struct workqueue_struct *queue, struct work_struct *work)
{
	if (!list_empty(&work->entry))
		return false;
	list_add_tail(&work->entry, &pending_work);
	return true;
}

bool cancel_work_sync(struct work_struct *work)
{
	bool pending = !list_empty(&work->entry);

	list_del_init(&work->entry);
	return pending;
}

bool flush_work(struct work_struct *work)
{
	if (!cancel_work_sync(work))
		return false;
	work->func(work);
	return true;
}

void init_timer_key(struct timer_list *timer, void (*function)(struct timer_list *timer),
		    unsigned int flags, const char *name, struct lock_class_key *key)
{
	*timer = (struct timer_list){ .function = function };
}

int timer_delete_sync(struct timer_list *timer)
{
	int pending = timer_pending(timer);

	hlist_del_init(&timer->entry);
	return pending;
}

int mod_timer(struct timer_list *timer, unsigned long expires)
{
	int pending = timer_delete_sync(timer);

	timer->expires = expires;
	hlist_add_head(&timer->entry, &pending_timers);
	return pending;
}

static bool run_event(void)
{
	struct timer_list *timer;

	REQUIRE(!locks_held);
	if (!list_empty(&pending_work))
		return flush_work(list_first_entry(&pending_work, struct work_struct, entry));
	if (hlist_empty(&pending_timers))
		return false;
	timer = hlist_entry(pending_timers.first, struct timer_list, entry);
	timer_delete_sync(timer);
	jiffies = timer->expires + fuzz_pick(0, 60 * HZ);
	timer->function(timer);
	return true;
}

void fuzz_settle(void)
{
	for (int events = 0; run_event(); events++)
		REQUIRE(events < EVENTS_MAX);
	if (task.task_frag.page)
		put_page(task.task_frag.page);
	task.task_frag.page = NULL;
}

/* With nothing left to run, the sleeper would wait for ever. */
long schedule_timeout_uninterruptible(long timeout)
{
	REQUIRE(run_event());
	return 0;
}

/* Equal bytes give equal hashes, which is all that a run can tell. */
u64 __siphash_unaligned(const void *data, size_t length, const siphash_key_t *key)
{
	fuzz_read(data, length);
	return length;
}

u64 siphash_1u64(const u64 a, const siphash_key_t *key)
{
	return a;
}

u64 siphash_2u64(const u64 a, const u64 b, const siphash_key_t *key)
{
	return a ^ b;
}

u64 siphash_3u64(const u64 a, const u64 b, const u64 c, const siphash_key_t *key)
{
	return a ^ b ^ c;
}

kuid_t make_kuid(struct user_namespace *from, uid_t id)
{
	return KUIDT_INIT(id);
}

kgid_t make_kgid(struct user_namespace *from, gid_t id)
{
	return KGIDT_INIT(id);
}

uid_t from_kuid(struct user_namespace *to, kuid_t id)
{
	return id.val;
}

uid_t from_kuid_munged(struct user_namespace *to, kuid_t id) __alias(from_kuid);
gid_t from_kgid_munged(struct user_namespace *to, kgid_t id) __alias(from_kgid);

gid_t from_kgid(struct user_namespace *to, kgid_t id)
{
	return id.val;
}
